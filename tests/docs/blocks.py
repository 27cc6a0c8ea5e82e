"""Reads the fenced blocks of the README and the docs."""

import re
from dataclasses import dataclass

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@dataclass(frozen=True)
class Block:
    language: str
    title: str | None
    text: str


def blocks(page):
    fences = re.findall(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```', page.read_text(), re.M | re.S)
    return [Block(language, title or None, text) for language, title, text in fences]
