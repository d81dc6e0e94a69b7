"""One Processing tool to a file."""
