"""Inputs that clippers are known to get wrong, with the right answers."""

# name: (window, input, expected)
HARD_CASES = {
    "edges through two corners, vertex on a side": (
        (30, 20, 70, 40),
        "POLYGON((10 0,10 60,50 20,90 60,90 0,10 0))",
        "MULTIPOLYGON(((50 20,30 20,30 40,50 20)),((70 40,70 20,50 20,70 40)))",
    ),
    "vertices on the border": (
        (0, -90, 180, 0),
        "POLYGON((-90 -90,0 -90,90 -90,0 0,-90 -90))",
        "MULTIPOLYGON(((0 -90,90 -90,0 0,0 -90)))",
    ),
    "enters twice": (
        (0, 0, 10, 10),
        "POLYGON((1 -5,1 5,3 5,3 -2,7 -2,7 5,9 5,9 -5,1 -5))",
        "MULTIPOLYGON(((1 0,1 5,3 5,3 0,1 0)),((7 0,7 5,9 5,9 0,7 0)))",
    ),
    "wraps round without covering": (
        (0, 0, 10, 10),
        "POLYGON((-4 -4,-4 14,14 14,14 12,-2 12,-2 -2,14 -2,14 -4,-4 -4))",
        "EMPTY",
    ),
    "covers the window, hole inside": (
        (0, 0, 10, 10),
        "POLYGON((-5 -5,-5 15,15 15,15 -5,-5 -5),(4 4,6 4,6 6,4 6,4 4))",
        "MULTIPOLYGON(((0 0,0 10,10 10,10 0,0 0),(4 4,6 4,6 6,4 6,4 4)))",
    ),
    "window inside a hole": (
        (0, 0, 10, 10),
        "POLYGON((-5 -5,-5 15,15 15,15 -5,-5 -5),(-1 -1,11 -1,11 11,-1 11,-1 -1))",
        "EMPTY",
    ),
    "hole touches the border at a point": (
        (0, 0, 10, 10),
        "POLYGON((-5 -5,-5 15,15 15,15 -5,-5 -5),(0 5,4 4,4 6,0 5))",
        "MULTIPOLYGON(((0 0,0 10,10 10,10 0,0 0),(0 5,4 4,4 6,0 5)))",
    ),
    "cut hole touches the shell mid-edge": (
        (0, 0, 4, 3),
        "POLYGON((8 -3,8 3,1 -3,1 4,9 7,8 -3),(4 2,1 2,6 3,4 2))",
        "MULTIPOLYGON(((1 2,4 2,4 0,1 0,1 2)),((1 3,4 3,4 2.6,1 2,1 3)))",
    ),
    "shares only a side": (
        (0, 0, 10, 10),
        "POLYGON((10 0,20 0,20 10,10 10,10 0))",
        "EMPTY",
    ),
    "leaves and comes back": (
        (0, 0, 8, 8),
        "LINESTRING(4 4,4 5,9 5,9 4,5 4)",
        "MULTILINESTRING((4 4,4 5,8 5),(8 4,5 4))",
    ),
    "retraces itself": (
        (0, 0, 10, 10),
        "LINESTRING(1 1,15 1,1 1)",
        "MULTILINESTRING((1 1,10 1),(10 1,1 1))",
    ),
    "through a corner": (
        (1e-9, 1e-9, 3, 3),
        "LINESTRING(1 1,-1 -1)",
        "MULTILINESTRING((1 1,1e-9 1e-9))",
    ),
    "touches a corner": (
        (0, 0, 10, 10),
        "LINESTRING(10 10,15 15)",
        "EMPTY",
    ),
    "closed line inside": (
        (0, 0, 10, 10),
        "LINESTRING(1 1,1 5,5 5,1 1)",
        "MULTILINESTRING((1 1,1 5,5 5,1 1))",
    ),
    "heights and measures, right to left": (
        (0, 0, 10, 10),
        "LINESTRING ZM(20 2 30 300,-10 2 0 0)",
        "MULTILINESTRING ZM((10 2 20 200,0 2 10 100))",
    ),
}

A = (0, 0, 4, 3)
B = (0.1, 0.2, 0.7, 0.6)

# Where the algorithms' textbook steps fail when run literally in floats.
FAULTY_SEGMENTS = {
    "bounces at a corner": (B, (-0.3, -0.2), (0.9, 1.0)),
    "ends swapped, rising": (A, (-2, -2), (1, 4)),
    "ends swapped, leftward": (A, (1, -2), (-2, 5)),
    "along the top": (A, (-2, 3), (5, 3)),
    "along the right": (A, (4, 2), (4, -1)),
    "cut rounds off the border": (B, (-0.3, -0.2), (0.2, 0.7)),
    "both ends cut": (A, (-2, 1), (6, 2)),
}
FAULTY_RINGS = {
    "bounces at a corner": (B, [(-0.1, -0.1), (0.5, 0.8), (1.1, 0)]),
    "cut rounds off the border": (A, [(5, 6), (6, 1), (-2, 2)]),
    "cut rounds out of the window": (B, [(0.9, 0.9), (1, 0.7), (0.1, 0.6)]),
    "corner region counted twice": (A, [(-2, 4), (5, 2), (1, 1)]),
    "moves to two borders at once": (A, [(0, 4), (2, 2), (-1, -1)]),
    "start's x and y told apart": (A, [(1, 5), (3, 2), (2, -4)]),
    "midpoint rounds into the window": (B, [(-0.4, -0.4), (1.8, 0.8), (1.8, -0.4)]),
    "passes a tiny window": ((0, 0, 1e-9, 1e-9), [(-1e9, -1e9), (1e9, 1e9 + 1e-6), (1e9, -1e9)]),
}
