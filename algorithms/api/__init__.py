"""The public Python functions. May import formats and below."""
