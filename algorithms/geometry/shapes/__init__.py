"""What a geometry is: arrays, WKB, arcs, walls, sizes. May import numpy, classic and below."""
