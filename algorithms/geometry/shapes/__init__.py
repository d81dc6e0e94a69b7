"""What a geometry is: arrays, WKB, arcs, sizes. May import numpy, classic and below."""
