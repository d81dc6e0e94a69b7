"""Where an output goes, and its key and fields there. May import clipping and below."""
