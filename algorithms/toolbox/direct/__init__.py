"""From GeoPackage to GeoPackage in SQL, with no QgsFeature. May import plan and below."""
