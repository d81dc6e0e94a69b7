"""What every stage of the toolbox uses. May import osgeo, qgis_geometry and below."""
