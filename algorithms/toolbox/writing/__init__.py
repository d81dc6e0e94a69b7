"""Opens, fills and closes outputs, and guards the inputs. May import display, gaps and below."""
