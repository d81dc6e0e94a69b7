"""A layer's clipped rows, for any output. May import geopackage_sql, writers and below."""
