"""Opens, fills, closes and guards outputs. May import display, gaps and below."""
