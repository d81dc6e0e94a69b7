"""What QGIS calls as it loads and unloads the plugin."""

from __future__ import annotations

from .algorithms.toolbox import provider


class RectClipPlugin:
    def initProcessing(self) -> None:
        """`qgis_process` calls only this."""
        provider.register()

    def initGui(self) -> None:
        provider.register()

    def unload(self) -> None:
        provider.unregister()
