"""What lies outside a window, with the cut points of the clip. May import stepwise and below."""
