"""Many features, edges and pieces as arrays, and their WKB. May import tiles and below."""
