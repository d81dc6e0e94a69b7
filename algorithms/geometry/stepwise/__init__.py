"""One shape of any kind, step by step."""
