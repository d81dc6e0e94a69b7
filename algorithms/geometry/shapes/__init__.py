"""What a geometry is: arrays, WKB, arcs, sizes."""
