"""The five algorithms on vertex lists, in plain Python."""
