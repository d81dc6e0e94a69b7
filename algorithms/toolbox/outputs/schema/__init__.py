"""What each output will be: its place, key, fields and type. May import clipping and below."""
