"""Opens, fills, closes and guards outputs. May import styling, format_fixes and below."""
