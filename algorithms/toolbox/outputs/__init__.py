"""All that lies between pieces and their files. May import targets and below."""
