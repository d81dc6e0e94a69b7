"""What QGIS's writers leave out: put in, or else warned of. May import schema and below."""
