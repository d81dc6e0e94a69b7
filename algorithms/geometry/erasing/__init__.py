"""What lies outside a window, with the cut points of the clip. May import curved and below."""
