"""Each algorithm's rule, and its events put into words. May import story and below."""
