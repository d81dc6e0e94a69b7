"""Sets of rectangles: one window, a grid, sheets. May import shapes and below."""
