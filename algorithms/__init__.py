"""RectClip's code. Each folder says which others it may import; “below” is what those may."""
