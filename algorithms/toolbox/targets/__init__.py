"""Where pieces go: a layer, a folder, a package. May import pieces, tracing and below."""
