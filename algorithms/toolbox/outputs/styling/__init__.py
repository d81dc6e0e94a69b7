"""How results are loaded into the project, and styled. May import clipping and below."""
