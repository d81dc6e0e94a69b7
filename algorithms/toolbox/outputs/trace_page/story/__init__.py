"""What a trace is made of, and its numbers as text. May import common and below."""
