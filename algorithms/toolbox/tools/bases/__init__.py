"""What the tools are built from."""
