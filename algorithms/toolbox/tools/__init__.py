"""The Processing tools, each declared in a file of its own. May import bases and below."""
