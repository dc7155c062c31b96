"""The lines of an EPANET file, for changes that leave every other byte as it was."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...model.network import Network
from ...storage.encoding import UTF_8, decode

LONGEST_ID = 31  # bytes
MOST_WORDS = 40  # on a line; EPANET drops the rest

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_WORD = re.compile(r'"[^"\r\n]*"|[^ \t\r\n]+')
_HEADING = re.compile(r"[ \t]*\[([^\]\s;]*\]?)")
_DOS_END = "\x1a"  # the character that ended a file under DOS
_LONGEST_LINE = 1000  # EPANET reads 1,023 bytes, and takes the rest for another line


@dataclass(frozen=True)
class InpRow:
    """A line that holds data."""

    line: int
    words: tuple[str, ...]
    comment: str

    def word(self, position: int, default: str = "") -> str:
        """Give the word at a position, or `default` if the row ends before it."""
        return self.words[position] if position < len(self.words) else default

    def number(self, position: int) -> float:
        """Read a word as a number: 0 if the row ends before it, and NaN if it is no number."""
        try:
            return float(self.word(position) or 0)
        except ValueError:
            return math.nan

    def starts(self, *keywords: str) -> bool:
        """Tell whether the first words begin with these keywords, as EPANET matches them. "" fits any word."""
        return all(self.word(place).upper().startswith(keyword) for place, keyword in enumerate(keywords))


class InpText:
    """An EPANET file as lines, sorted into sections. Raises `InputError` if its bytes cannot be decoded."""

    def __init__(self, data: bytes, encoding: str | None = None, file_name: str = "") -> None:
        decoded = decode(data, encoding, file_name)
        self.encoding = decoded.encoding
        self.is_encoding_guessed = decoded.is_guessed
        self._mark = decoded.mark
        self.lines: list[str] = _LINE.findall(decoded.text)
        self.sections: dict[str, list[int]] = {}
        """The lines of each section, without its heading."""
        self.headings: dict[int, str] = {}
        """The name of the section that each heading opens, by its line. It is "" if the bracket is left open."""
        self.preamble: list[int] = []
        """The lines above the first heading."""
        section = self.preamble
        for number, line in enumerate(self.lines):
            heading = _HEADING.match(line)
            if heading is None:
                section.append(number)
                continue
            name = heading[1][:-1].upper() if heading[1].endswith("]") else ""
            self.headings[number] = name
            if name == "END":
                break
            section = self.sections.setdefault(name, [])

    @classmethod
    def of_network(cls, network: Network) -> InpText:
        """Give the lines of the file that a network was read from."""
        return cls(network.original, network.encoding, network.name)

    @classmethod
    def of(cls, sections: Mapping[str, Sequence[str]]) -> InpText:
        """Make a file of these sections' lines."""
        lines = []
        for name, section_lines in sections.items():
            lines += [f"[{name}]", *section_lines]
        return cls("".join(f"{line}\n" for line in lines).encode(), UTF_8)

    def rows(self, section: str) -> Iterator[InpRow]:
        """Yield the lines of a section that hold data, split into words."""
        for number in self.sections.get(section, ()):
            data, _, comment = self.lines[number].partition(";")
            found = _WORD.findall(data.replace(_DOS_END, ""))
            words = tuple(map(_unquoted, found) if '"' in data else found)
            if words:
                yield InpRow(number, words, comment.strip())

    def points(self, section: str) -> Iterator[tuple[str, tuple[float, float]]]:
        """Yield the ids and points of [COORDINATES] or [VERTICES], but for faulty rows: EPANET never saw them."""
        for row in self.rows(section):
            try:
                place = (float(row.word(1)), float(row.word(2)))
            except ValueError:
                continue
            if all(map(math.isfinite, place)):
                yield row.words[0], place

    def bends(self) -> dict[str, list[tuple[float, float]]]:
        """Give the vertices of each link, by its id."""
        bends: dict[str, list[tuple[float, float]]] = {}
        for name, place in self.points("VERTICES"):
            bends.setdefault(name, []).append(place)
        return bends

    def ids(self, section: str) -> set[str]:
        """Give the first word of every row of a section."""
        return {row.words[0] for row in self.rows(section)}

    def section_lines(self, section: str) -> list[str]:
        """Give a section's lines, comments too, without blank ones and line ends."""
        lines = (self.lines[number].rstrip(" \t\r\n\x1a") for number in self.sections.get(section, ()))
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

    def scale(self, row: InpRow, position: int, factor: float) -> None:
        """Multiply a word, if it is a number."""
        if factor != 1 and (value := row.number(position)) and math.isfinite(value):
            self.set_word(row, position, f"{value * factor:.12g}")

    def cut(self, row: InpRow, length: int) -> None:
        """Drop the words after the first so many."""
        for position in reversed(range(length, len(row.words))):
            self.set_word(row, position, "")

    def mark(self, row: InpRow, word: str, is_set: bool) -> None:
        """Put a word at the end of a row's comment, or take it out."""
        line = self.lines[row.line]
        body = line.rstrip("\r\n")
        line_end = line[len(body) :]
        unmarked = body.replace(f" ;{word}", "")
        self.lines[row.line] = f"{unmarked} ;{word}{line_end}" if is_set else unmarked + line_end

    @property
    def line_end(self) -> str:
        """The file's line end, as its first line has it."""
        return self.lines[0][len(self.lines[0].rstrip("\r\n")) :] or "\n"

    def insert_after(self, row: InpRow, lines: list[str]) -> None:
        """Add lines below a row. They join its entry in `lines`, so that the rows keep their line numbers."""
        body = self.lines[row.line].rstrip("\r\n")
        self.lines[row.line] = "".join(line + self.line_end for line in (body, *lines))

    def blank(self, line: int) -> None:
        """Empty a line. The others keep their numbers, which messages refer to."""
        self.lines[line] = "\n"

    def to_bytes(self) -> bytes:
        """Encode the lines as they came, with the same byte order mark."""
        return self._mark + "".join(self.lines).encode(self.encoding)

    @property
    def epanet_encoding(self) -> str:
        """The encoding in which EPANET gets the file. It reads bytes, so UTF-16 will not do."""
        return UTF_8 if self.encoding.startswith(("utf-16", "utf-32")) else self.encoding

    def for_epanet(self) -> bytes:
        """Encode without what EPANET trips on: a byte order mark, UTF-16, bare CRs, long comments."""
        return "".join(map(_data_only, self.lines)).encode(self.epanet_encoding)


def _unquoted(word: str) -> str:
    """Take the quotes off a word. A quotation mark further on in a word, as in 6", is part of it."""
    return word.strip('"') if word.startswith('"') else word


def _data_only(line: str) -> str:
    """Strip a line of its comment, and of spaces that could make it too long."""
    data = line.partition(";")[0].replace(_DOS_END, "").rstrip(" \t\r\n")
    if len(data) > _LONGEST_LINE / 4:  # a letter takes up to 4 bytes
        data = " ".join(_WORD.findall(data)[:MOST_WORDS])
    if '"' in data:
        # After a quoted word EPANET miscounts what is left of the line, and would read beyond it or stop short.
        data += " " * 8 + ";" + " " * 128
    return data + "\n"
