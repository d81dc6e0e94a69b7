"""The five algorithms on vertex lists. May import the standard library."""
