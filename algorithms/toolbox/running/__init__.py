"""One run of a tool: plan, cut, write. May import targets, manual and below."""
