"""What QGIS calls as it loads and unloads the plugin."""

from __future__ import annotations

import sys

from .algorithms.toolbox import provider


class RectClipPlugin:
    def initProcessing(self) -> None:
        """`qgis_process` calls only this."""
        provider.register()

    def initGui(self) -> None:
        provider.register()

    def unload(self) -> None:
        provider.unregister()
        # QGIS unloads only modules that it saw an import name, which leaves out folders on the way.
        for name in list(sys.modules):
            if name.startswith(f"{__package__}."):
                __import__(name)
