"""Opens, fills, closes and guards outputs. May import direct, display, gaps and below."""
