"""Turns the Markdown that the manual uses into HTML.

Qt can read Markdown too, but gives headings no anchors, and in some versions sets code as prose.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape
from typing import Callable, Optional

# Gives the address for the target of a link or a picture, or None if there is no such thing.
Resolve = Callable[[str], Optional[str]]

_FENCED = re.compile(r"^```\w*\n(.*?)^```\n?", re.DOTALL | re.MULTILINE)
_ITEM = re.compile(r"^(?:-|\d+\.) ", re.MULTILINE)
_INLINE = re.compile(
    r"`(?P<code>[^`]+)`|\*\*(?P<bold>.+?)\*\*|(?P<picture>!?)\[(?P<text>[^]]*)\]\((?P<to>[^)]+)\)",
    re.DOTALL,
)


def as_html(markdown: str, resolve: Resolve) -> str:
    """Convert headings, paragraphs, flat lists, tables, code, bold text, links and pictures."""
    blocks = []
    for number, text in enumerate(_FENCED.split(markdown)):
        if number % 2:
            blocks.append(f"<pre>{escape(text)}</pre>")
        else:
            blocks += [_block(block, resolve) for block in _blocks(text)]
    return "\n".join(blocks)


def anchor(heading: str) -> str:
    """Return the name by which links find a heading, as code hosts make it."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _blocks(text: str) -> Iterator[str]:
    """Yield the text's blocks, split at blank lines and where a list follows a paragraph."""
    for block in map(str.strip, re.split(r"\n\s*\n", text)):
        first_item = re.search(r"^(?:-|1\.) ", block, re.MULTILINE)
        start = first_item.start() if first_item else 0
        yield from (own for own in (block[:start], block[start:]) if own and own[:4] != "<!--")


def _block(text: str, resolve: Resolve) -> str:
    if heading := re.fullmatch(r"(#+) (.+)", text):
        tag, title = f"h{len(heading[1])}", heading[2]
        return f'<{tag} id="{anchor(title)}">{_inline(title, resolve)}</{tag}>'
    if text.startswith("|"):
        head, _, *rows = text.splitlines()
        body = "".join(_row(row, "td", resolve) for row in rows)
        return f"<table>{_row(head, 'th', resolve)}{body}</table>"
    if _ITEM.match(text):
        tag = "ul" if text.startswith("-") else "ol"
        items = "".join(f"<li>{_inline(item, resolve)}</li>" for item in _ITEM.split(text)[1:])
        return f"<{tag}>{items}</{tag}>"
    return f"<p>{_inline(text, resolve)}</p>"


def _row(line: str, tag: str, resolve: Resolve) -> str:
    cells = (cell.strip().replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1])
    return "<tr>" + "".join(f"<{tag}>{_inline(cell, resolve)}</{tag}>" for cell in cells) + "</tr>"


def _inline(text: str, resolve: Resolve) -> str:
    parts, done = list[str](), 0
    for match in _INLINE.finditer(text):
        parts += escape(text[done : match.start()]), _marked(match, resolve)
        done = match.end()
    return "".join(parts) + escape(text[done:])


def _marked(match: re.Match[str], resolve: Resolve) -> str:
    if match["code"]:
        return f"<code>{escape(match['code'])}</code>"
    if match["bold"]:
        return f"<strong>{_inline(match['bold'], resolve)}</strong>"
    address, text = resolve(match["to"]), _inline(match["text"], resolve)
    if address is None:
        return text
    if match["picture"]:
        return f'<img src="{escape(address)}" alt="{escape(match["text"])}">'
    return f'<a href="{escape(address)}">{text}</a>'
