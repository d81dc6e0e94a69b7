"""Where the tiles lie in a layer's CRS."""
