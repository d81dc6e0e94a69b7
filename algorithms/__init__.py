"""The three layers of RectClip. Imports point one way: toolbox, geometry, classic."""
