"""Writes SQL in which users' names stay names."""

from __future__ import annotations

from collections.abc import Sequence


class Sql(str):
    """Text that is SQL already, and not a name."""


def sql(template: str, **parts: str | Sequence[str]) -> Sql:
    """Fill in names, which are quoted, and `Sql`, which is not. Lists get commas."""

    def written(part: str | Sequence[str]) -> str:
        if not isinstance(part, str):
            return ", ".join(map(written, part))
        return part if isinstance(part, Sql) else '"' + part.replace('"', '""') + '"'

    return Sql(template.format_map({name: written(part) for name, part in parts.items()}))
