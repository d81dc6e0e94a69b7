"""Where rows go: layers, folders, packages. May import rows, delivery, trace_page and below."""
