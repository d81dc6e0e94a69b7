"""QgsGeometry to arrays and back."""
