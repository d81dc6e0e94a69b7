"""One run of a tool: plan, cut, write. May import outputs and below."""
