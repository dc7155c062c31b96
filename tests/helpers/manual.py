"""The manual's pages, and the code that they show."""

import re
import shlex

from opus_water.tests.helpers.support import ROOT

PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}

_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"(?:\w+=\S+ )*(?:\./run|opus-water|qgis_process|pip|python3?|mkdir) \S")


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def prose_of(page):
    return _FENCED.sub("", text_of(page))


def blocks_of(page, language):
    return [block for kind, block in _FENCED.findall(text_of(page)) if kind == language]


def commands_of(page):
    """In order: each line of an `sh` block, and whatever looks like a command in any other code."""
    found = []
    pattern = rf"{_FENCED.pattern}|^    ([^\n]+)|`([^`]+)`"
    for kind, block, indented, inline in re.findall(pattern, text_of(page).replace("\\\n", " "), _FENCED.flags):
        lines = [*block.splitlines(), indented, " ".join(inline.split())]
        found += [line.strip() for line in lines if line and (kind == "sh" or _COMMAND.match(line.strip()))]
    return [shlex.join(shlex.split(line, comments=True)) for line in found]


def anchors_of(page):
    """As GitHub makes them."""
    titles = re.findall(r"^#+ (.+)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def names_in(*pages):
    """Every piece of inline code, and each word in one."""
    pieces = [piece for page in pages for piece in re.findall(r"`([^`]+)`", prose_of(page))]
    return {*pieces, *(word for piece in pieces for word in re.findall(r"[\w-]+", piece))}
