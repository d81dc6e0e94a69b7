"""What each tile gets of many points, lines or polygons. May import arrays and below."""
