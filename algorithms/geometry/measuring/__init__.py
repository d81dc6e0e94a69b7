"""The sizes of pieces, in the plane or on an ellipsoid. May import geometry and below."""
