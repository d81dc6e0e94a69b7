"""Takes the direct way where that is sure to give what QGIS's features would, and logs which."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from qgis.core import QgsProcessingFeedback

from ..clipping.layer_clipper import LayerClipper
from ..common.text import tr
from ..writing.layout.destinations import Destination
from . import obstacles
from .obstacles import NotPlainError
from .piece_table import PieceTable, TileColumns

# Of the progress bar.
_FOR_WRITING = 0.25


@contextmanager
def direct_pieces(
    clipper: LayerClipper,
    destinations: Sequence[Destination],
    feedback: QgsProcessingFeedback,
    tiles: TileColumns | None = None,
) -> Iterator[PieceTable | None]:
    """Give all the pieces, ready to be written, or None with the clipper as good as unused."""
    name = clipper.layer.name
    with ExitStack() as stack:
        try:
            obstacles.check(clipper.layer, destinations, tiles.fields if tiles else ())
            pieces = stack.enter_context(closing(PieceTable(clipper, tiles)))
            clipper.progress.leave(_FOR_WRITING)
            pieces.fill()
        except NotPlainError as error:
            reason = str(error)
        else:
            feedback.pushInfo(tr("“{}” goes directly from GeoPackage to GeoPackage.").format(name))
            yield pieces
            return
    clipper.start_again()
    feedback.pushInfo(tr("“{}” goes feature by feature, because {}.").format(name, reason))
    yield None
