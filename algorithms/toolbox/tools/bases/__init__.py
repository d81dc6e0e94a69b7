"""What the tools are built from. May import writing and below."""
