"""The parameters and base classes that tools share. May import tilings, help and below."""
