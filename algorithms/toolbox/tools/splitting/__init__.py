"""What the three split tools are built from. May import bases and below."""
