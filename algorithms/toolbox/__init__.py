"""The Processing provider. May import tools and below."""
