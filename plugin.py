"""What QGIS calls as it loads and unloads the plugin.

If it is enabled in several folders, the newest copy provides the tools.
"""

from __future__ import annotations

import sys
from contextlib import suppress
from html import escape
from typing import Any

import qgis.utils
from qgis.core import QgsApplication

from .algorithms.toolbox import provider
from .algorithms.toolbox.common.text import tr
from .algorithms.toolbox.import_name import ImportName
from .algorithms.toolbox.installed_copies import other_copies, this_copy


class RectClipPlugin:
    def __init__(self, iface: Any = None) -> None:
        self._iface = iface
        self._import_name = ImportName(sys.modules[__package__ or ""], provider.is_registered)

    def initProcessing(self) -> None:
        """`qgis_process` calls only this."""
        (provider.take_over if _is_newest() else provider.register)()
        if provider.is_registered():
            self._import_name.claim()

    def initGui(self) -> None:
        self.initProcessing()
        QgsApplication.processingRegistry().providerRemoved.connect(self._put_back)
        if (others := other_copies()) and self._iface:
            newest, *older = sorted([this_copy(), *others], reverse=True)
            message = tr(
                "The tools are those of version {}, in the folder “{}”. You can uninstall the "
                "other copy in the Plugin Manager: {}."
            )
            rest = ", ".join(tr("version {} in “{}”").format(c.version, c.folder) for c in older)
            text = escape(message.format(newest.version, newest.folder, rest), quote=False)
            self._iface.messageBar().pushWarning(tr("RectClip is installed twice"), text)

    def unload(self) -> None:
        with suppress(TypeError):  # It was never connected.
            QgsApplication.processingRegistry().providerRemoved.disconnect(self._put_back)
        provider.unregister()
        self._import_name.release()
        for other in _running_copies()[:1]:
            other.initProcessing()
        # QGIS unloads only modules that it saw an import name, which leaves out folders on the way.
        for name in list(sys.modules):
            if name.startswith(f"{__package__}."):
                __import__(name)

    def _put_back(self, provider_id: str) -> None:
        """Add the tools again. Up to 1.3.0, a copy that is disabled removes anyone's."""
        if provider_id == provider.PROVIDER_ID and _running_copies() and _is_newest():
            self.initProcessing()


def _is_newest() -> bool:
    return all(other < this_copy() for other in other_copies())


def _running_copies() -> list[Any]:
    """Return the plugin objects of the other copies that QGIS has loaded, newest first."""
    running = qgis.utils.plugins
    return [running[other.folder] for other in other_copies() if other.folder in running]
