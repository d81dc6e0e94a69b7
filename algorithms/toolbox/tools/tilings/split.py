"""A split's layout: where its tiles lie, and the names and fields that describe them."""

from __future__ import annotations

from typing import NamedTuple

from ...clipping.modes import Mode
from ...inputs.parameters.tile_plan import TilePlan
from ...outputs.schema.job import TileFacts
from ...running.run import ToolRun


class Layout(NamedTuple):
    plan: TilePlan
    tiles: TileFacts
    # How to make a job smaller.
    hint: str


def chosen_margin(run: ToolRun, name: str) -> float:
    """Return the overlap or buffer, or 0 if each feature is to go to only one tile."""
    distance = run.arguments.distance(name, may_be_zero=True)
    return 0.0 if run.arguments.choice("MODE") == Mode.WHOLE_IN_LARGEST else distance
