"""The parameters and base classes that tools share. May import layouts and below."""
