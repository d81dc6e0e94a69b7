"""The Help button leads to the manual, as web pages that are made of its Markdown."""

import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from outside import ROOT
from rectclip.algorithms.toolbox.tools.help import pages
from rectclip.algorithms.toolbox.tools.help.markdown import as_html


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.prose, self.tag = [], [], "", ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tag, own = tag, dict(attributes)
        self.ids += [own["id"]] if "id" in own else []
        self.links += [own[name] for name in ("href", "src") if name in own]

    def handle_endtag(self, tag):
        self.tag = ""

    def handle_data(self, data):
        self.prose += "" if self.tag in ("code", "pre", "style") else data


def path_of(url):
    return Path(url2pathname(urlsplit(url).path))


def test_each_tool_leads_to_its_own_section(provider):
    for tool in provider.algorithms():
        door = path_of(tool.helpUrl())
        assert "#" not in tool.helpUrl()
        name, section = re.search(r'url=(.*?)#(.*?)"', door.read_text("utf-8")).groups()
        after = door.with_name(name).read_text("utf-8").split(f'<h2 id="{section}">')[1]
        assert re.search("<code>(.*?)</code>", after)[1] == tool.id()


@pytest.mark.parametrize(
    "source", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.stem
)
def test_every_link_and_picture_leads_somewhere_and_no_markdown_is_left(source, provider):
    path = path_of(provider.algorithm("maillot").helpUrl()).with_name(f"{source.stem}.html")
    page = Page(path)
    assert len(page.links) == source.read_text("utf-8").count("](") + 1
    assert len(set(page.ids)) == len(page.ids)
    for link in page.links:
        name, _, section = link.partition("#")
        target = path_of(name) if name.startswith("file:") else path.with_name(name or path.name)
        assert target.exists()
        assert not section or section in Page(target).ids, link
    assert re.findall(r"\*\*|`|\]\(|\|---|^(?:#+|-|\d\.) |<!--", page.prose, re.MULTILINE) == []


def test_the_kinds_of_markdown():
    text = (
        "## A <b>\n\nSay:\n- `x\\|<` and\n  **more**\n- [gone](y)\n\n| h |\n|---|\n| `a \\| b` |\n"
    )
    assert as_html(text + "\n```sh\n# **no**\n\n<\n```\n", lambda _: None).splitlines() == [
        '<h2 id="a-b">A &lt;b&gt;</h2>',
        "<p>Say:",
        "</p>",
        "<ul><li><code>x\\|&lt;</code> and",
        "  <strong>more</strong>",
        "</li><li>gone</li></ul>",
        "<table><tr><th>h</th></tr><tr><td><code>a | b</code></td></tr></table>",
        "<pre># **no**",
        "",
        "&lt;",
        "</pre>",
    ]


def test_a_dialog_still_opens_if_the_pages_cannot_be_written(provider, tmp_path, monkeypatch):
    path_of(provider.algorithm("maillot").helpUrl()).with_name("reference.html").unlink()
    monkeypatch.setattr(pages, "_ROOT", tmp_path)
    assert provider.algorithm("maillot").helpUrl() == ""
