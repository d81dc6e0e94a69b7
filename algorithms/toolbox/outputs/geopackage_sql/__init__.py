"""GeoPackages read and filled in SQL, with no QgsFeature. May import schema and below."""
