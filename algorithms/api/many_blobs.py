"""`rectclip.clip` for many geometries' WKB."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..geometry.automatic import batch_splitter, split_many
from ..geometry.tiles.tiling import Tiling

_AT_ONCE = 2048
_HEADER = 5


def clipped_together(
    sources: list[bytes], tilings: Sequence[Tiling], clip_alone: Callable[[bytes], bytes]
) -> list[bytes]:
    """A source that is whole comes back as the same object."""
    results: list[bytes] = []
    empties: dict[bytes, bytes] = {}
    for first in range(0, len(sources), _AT_ONCE):
        some = sources[first : first + _AT_ONCE]
        codes = np.array([int.from_bytes(source[1:_HEADER], "little") for source in some])
        # The batch path would not give extended flags back.
        numbers = (codes < 4000).nonzero()[0]
        pieces = {
            number: clip_alone(some[number]) for number in (codes >= 4000).nonzero()[0].tolist()
        }
        plain = [some[number] for number in numbers.tolist()]
        settled = (
            split_many(plain, numbers, codes % 1000 > 3, batch_splitter(tilings)) if plain else ()
        )
        for number, _, content, is_whole in settled:
            if is_whole:
                pieces[number] = some[number]
            else:
                pieces[number] = content if isinstance(content, bytes) else clip_alone(some[number])
        for number, source in enumerate(some):
            # Nothing shows of the rest, and one empty geometry serves all of a type.
            if number not in pieces and source[:_HEADER] not in empties:
                empties[source[:_HEADER]] = clip_alone(source)
            results.append(pieces.get(number) or empties[source[:_HEADER]])
    return results
