"""How much is tested: the number of seeded examples, and the cases that `--sample` keeps."""

import math
import os
import random
from itertools import groupby

FULL = 300
EXAMPLES = int(os.environ.get("EXAMPLES", FULL))


def scaled(count):
    """Return a number of examples in proportion to EXAMPLES. At full strength it is `count`."""
    return math.ceil(count * EXAMPLES / FULL)


def seeds(count):
    return range(scaled(count))


def sampled(items):
    """Of each test's n cases keep about √n, and always the same ones."""
    kept = []
    for name, cases in groupby(items, lambda item: item.nodeid.partition("[")[0]):
        cases = list(cases)
        chosen = random.Random(name).sample(range(len(cases)), round(math.sqrt(len(cases))))
        kept += [cases[number] for number in sorted(chosen)]
    return kept
