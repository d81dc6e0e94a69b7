"""One tool's declaration to a file. May import splitting and below."""
