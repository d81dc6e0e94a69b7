"""The public Python functions. May import adapters and below."""
