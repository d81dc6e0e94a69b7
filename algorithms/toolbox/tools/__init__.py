"""One tool's declaration to a file. May import bases and below."""
