"""Makes `import rectclip` give this copy of the plugin, whatever its folder is called."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

NAME = "rectclip"


class ImportName(MetaPathFinder, Loader):
    """Answers `import rectclip` with a package's public names, for as long as it `is_in_charge`."""

    def __init__(self, package: ModuleType, is_in_charge: Callable[[], bool]) -> None:
        self._package, self._is_in_charge = package, is_in_charge

    def claim(self) -> None:
        if self._package.__name__ != NAME:
            self.release()
            sys.modules.pop(NAME, None)
            sys.meta_path.insert(0, self)

    def release(self) -> None:
        if self in sys.meta_path:
            sys.meta_path.remove(self)
        if getattr(sys.modules.get(NAME), "__loader__", None) is self:
            del sys.modules[NAME]

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name == NAME and self._is_in_charge() else None

    def exec_module(self, module: ModuleType) -> None:
        own = vars(self._package)
        names = *own["__all__"], "__all__", "__doc__", "__file__"
        vars(module).update({name: own[name] for name in names}, classFactory=self._other_plugin)

    def _other_plugin(self, iface: Any) -> Any:
        """Return the plugin in the folder that is really called so, which QGIS is starting."""
        self.release()
        try:
            return __import__(NAME).classFactory(iface)
        finally:
            self.claim()
