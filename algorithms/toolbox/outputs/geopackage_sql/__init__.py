"""Reads and fills GeoPackages in SQL, with no QgsFeature. May import schema and below."""
