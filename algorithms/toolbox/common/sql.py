"""Builds SQL with users' table and field names safely quoted."""

from __future__ import annotations

from collections.abc import Sequence


class Sql(str):
    """Text that is SQL already, and not a name."""


def sql(template: str, **parts: str | Sequence[str]) -> Sql:
    """Fill in an SQL template. Names are quoted, `Sql` is not, and lists are joined by commas."""

    def written(part: str | Sequence[str]) -> str:
        if not isinstance(part, str):
            return ", ".join(map(written, part))
        return part if isinstance(part, Sql) else '"' + part.replace('"', '""') + '"'

    return Sql(template.format_map({name: written(part) for name, part in parts.items()}))
