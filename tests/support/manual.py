"""The README and the docs, taken apart."""

import re
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt
from ruamel.yaml import YAML

from wattstack.examples.catalogue import example_files

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}
EXAMPLES = example_files()


class Block(NamedTuple):
    page: str
    line: int
    language: str
    text: str


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    """Fenced blocks, and indented ones, which have no language."""
    return [
        Block(page, token.map[0] + 1, token.info, token.content)
        for token in MarkdownIt().parse(text_of(page))
        if token.type in ("fence", "code_block")
    ]


def spans(page):
    """All that stands between backticks within the text."""
    inline = (
        child for token in MarkdownIt().parse(text_of(page)) for child in token.children or ()
    )
    return [token.content for token in inline if token.type == "code_inline"]


def anchors(path):
    titles = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def parse_yaml(text):
    """Dates stay text, as they do for wattstack and for an editor."""
    quoted = re.sub(r"(?<=: )(\d{4}-\d\d-\d\d)\b", r'"\1"', text)
    return YAML(typ="safe", pure=True).load(quoted)
