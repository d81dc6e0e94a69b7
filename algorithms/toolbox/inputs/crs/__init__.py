"""Where the tiles lie in a layer's CRS. May import parameters and below."""
