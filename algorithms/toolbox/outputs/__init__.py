"""Everything between the clipped pieces and the written files. May import targets and below."""
