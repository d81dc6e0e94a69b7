"""Whole geometries: rings, holes, Z and M, grids. NumPy, and no QGIS."""
