"""Where rows go: a layer, a folder, a package. May import rows, trace_page and below."""
