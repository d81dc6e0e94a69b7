"""The tiles of each split: a grid, sheets, web tiles. May import running and below."""
