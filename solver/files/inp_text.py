"""The lines of an EPANET file, for changes that leave every other byte as it was."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from .encoding import decode

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_WORD = re.compile(r'"[^"\r\n]*"|[^ \t\r\n]+')
_HEADING = re.compile(r"[ \t]*\[([^\]\s;]*)\]")


@dataclass(frozen=True)
class InpRow:
    """A line that holds data."""

    line: int
    words: tuple[str, ...]
    comment: str

    def word(self, position: int, default: str = "") -> str:
        return self.words[position] if position < len(self.words) else default

    def starts(self, *keywords: str) -> bool:
        """Whether the first words begin with these keywords, which is how EPANET tells them."""
        return all(self.word(place).upper().startswith(keyword) for place, keyword in enumerate(keywords))


class InpText:
    def __init__(self, data: bytes) -> None:
        text, self.encoding, self._mark = decode(data)
        self.lines: list[str] = _LINE.findall(text)
        self.sections: dict[str, list[int]] = {}
        """The lines of each section, without its heading."""
        self.headings: dict[int, str] = {}
        section: list[int] = []
        for number, line in enumerate(self.lines):
            heading = _HEADING.match(line)
            if heading is None:
                section.append(number)
                continue
            name = self.headings[number] = heading[1].upper()
            if name == "END":
                break
            section = self.sections.setdefault(name, [])

    def rows(self, section: str) -> Iterator[InpRow]:
        for number in self.sections.get(section, ()):
            data, _, comment = self.lines[number].partition(";")
            words = tuple(word.strip('"') for word in _WORD.findall(data))
            if words:
                yield InpRow(number, words, comment.strip())

    def points(self, section: str) -> Iterator[tuple[str, tuple[float, float]]]:
        """Of [COORDINATES] or [VERTICES]. EPANET never saw these rows, so one that is faulty is passed over."""
        for row in self.rows(section):
            try:
                place = float(row.word(1)), float(row.word(2))
            except ValueError:
                continue
            if all(map(math.isfinite, place)):
                yield row.words[0], place

    def section_lines(self, section: str) -> list[str]:
        """A section's lines, comments too, without blank ones and line ends."""
        lines = (self.lines[number].rstrip() for number in self.sections.get(section, ()))
        return [line for line in lines if line]

    def set_word(self, row: InpRow, position: int, word: str) -> None:
        """Replace a word of a row, or add one after its last."""
        line = self.lines[row.line]
        spans = [match.span() for match in _WORD.finditer(line.partition(";")[0])]
        if position < len(spans):
            start, end = spans[position]
            self.lines[row.line] = line[:start] + word + line[end:]
        else:
            end = spans[-1][1]
            self.lines[row.line] = f"{line[:end]} {word}{line[end:]}"

    def mark(self, row: InpRow, word: str, is_set: bool) -> None:
        """Put a word at the end of a row's comment, or take it out."""
        line = self.lines[row.line]
        body = line.rstrip("\r\n")
        plain = body.replace(f" ;{word}", "")
        self.lines[row.line] = plain + f" ;{word}" * is_set + line[len(body) :]

    @property
    def line_end(self) -> str:
        return self.lines[0][len(self.lines[0].rstrip("\r\n")) :] or "\n"

    def insert_after(self, row: InpRow, lines: list[str]) -> None:
        """The rows' line numbers stay as they were."""
        own = self.lines[row.line].rstrip("\r\n")
        self.lines[row.line] = "".join(line + self.line_end for line in (own, *lines))

    def blank(self, line: int) -> None:
        """Empty a line. The others keep their numbers, which messages refer to."""
        self.lines[line] = "\n"

    def to_bytes(self) -> bytes:
        return self._mark + "".join(self.lines).encode(self.encoding)

    @property
    def epanet_encoding(self) -> str:
        return "utf-8" if self.encoding.startswith("utf") else self.encoding

    def for_epanet(self) -> bytes:
        """Without what EPANET trips on: a byte order mark, UTF-16, lines that end in a bare CR."""
        return "".join(line.rstrip("\r\n") + "\n" for line in self.lines).encode(self.epanet_encoding)
