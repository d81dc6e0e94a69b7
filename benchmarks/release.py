"""The last release, taken from Git, so that its tools can run beside today's."""

from __future__ import annotations

import importlib
import io
import subprocess
import sys
import zipfile
from typing import Any

import data

VERSION, _COMMIT = "1.3.0", "9e1fae0"


def tool(tool_id: str) -> Any:
    package = f"rectclip_{_COMMIT}"
    if not (data.FOLDER / package).exists():
        command = ["git", "archive", "--format=zip", f"--prefix={package}/", _COMMIT]
        archive = subprocess.check_output(command, cwd=data.FOLDER.parents[1])
        zipfile.ZipFile(io.BytesIO(archive)).extractall(data.FOLDER)
    if str(data.FOLDER) not in sys.path:
        sys.path.append(str(data.FOLDER))
    tools = importlib.import_module(f"{package}.algorithms.toolbox.provider").TOOLS
    return next(own for own in tools if own.tool_id == tool_id)().create()
