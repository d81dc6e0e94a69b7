"""A page that shows one of the five algorithms at work. May import common and below."""
