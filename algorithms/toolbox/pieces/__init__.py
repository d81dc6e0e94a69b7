"""A layer's pieces, ready for any output. May import direct, writing and below."""
