"""Sets of rectangles: one window, a grid, sheets."""
