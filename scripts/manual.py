"""Writes the tool reference from the tools themselves, and draws the figures."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingParameterDefinition

import pictures
import step_map
from rectclip.algorithms.toolbox.provider import TOOLS

DOCS = Path(__file__).resolve().parents[1] / "docs"
_OPENING = """# Tool reference

This page lists every tool with its parameters, under the names that [scripts](scripting.md) use.
[The tools](tools.md) shows how to do everyday jobs with them, and has the rules that they share.
A default holds for the dialog, for scripts and for saved models, unless the table gives two.

<!-- This page is written by scripts/docs. -->
"""

_TYPES = {
    "source": "vector layer",
    "multilayer": "vector layers",
    "sink": "output layer",
    "vectorDestination": "output file",
    "fileDestination": "output file",
    "folderDestination": "output folder",
    "crs": "CRS",
}


def reference_page() -> str:
    return _OPENING + "".join(_section(tool().create()) for tool in TOOLS)


def _section(tool: QgsProcessingAlgorithm) -> str:
    lines = [f"\n## {tool.displayName()}\n", f"`rectclip:{tool.name()}`\n"]
    lines += [f"{paragraph}\n" for paragraph in tool.about]
    lines += ["| Parameter | Type | Default | Meaning |", "|---|---|---|---|"]
    ordered = sorted(tool.parameterDefinitions(), key=lambda parameter: parameter.isDestination())
    lines += map(_row, ordered)
    outputs = [output.name() for output in tool.outputDefinitions()]
    lines.append(f"\nOutputs: {', '.join(f'`{name}`' for name in outputs)}.\n")
    return "\n".join(lines)


def _row(parameter: QgsProcessingParameterDefinition) -> str:
    kind, default = _TYPES.get(parameter.type(), parameter.type()), parameter.defaultValue()
    if kind == "enum":
        kind = ", ".join(f"{number} {title}" for number, title in enumerate(parameter.options()))
    flags = QgsProcessingParameterDefinition.Flag
    if default is None and parameter.flags() & flags.FlagOptional:
        default = "none"
    if (in_dialog := parameter.defaultValueForGui()) != parameter.defaultValue():
        default = f"{default} in a script, {in_dialog} in the dialog"
    advanced = " (advanced)" if parameter.flags() & flags.FlagAdvanced else ""
    meaning = f"{parameter.description()}{advanced}. {parameter.help()}".strip().replace("|", r"\|")
    return f"| `{parameter.name()}` | {kind} | {'' if default is None else default} | {meaning} |"


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    (DOCS / "reference.md").write_text(reference_page(), encoding="utf-8")
    pictures.algorithms(DOCS / "images")
    step_map.draw(DOCS / "images" / "steps.png")
    step_map.draw_trace(DOCS / "images" / "trace.png")
