"""A page that shows one of the five algorithms at work. May import narrators and below."""
