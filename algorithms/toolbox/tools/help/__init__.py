"""The manual as local web pages, for the Help button. May import common and below."""
