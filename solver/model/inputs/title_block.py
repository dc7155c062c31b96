"""The title block, which heads a report and a drawing. It is no input of a design, and is in no digest."""

from __future__ import annotations

from dataclasses import dataclass, fields
from pathlib import Path

from ...text import tr

_LONGEST = 40  # letters of an entry in a footer


@dataclass(frozen=True)
class TitleBlock:
    """The entries that head a document. Each text is shown as it was written, and a blank one is left out."""

    project: str = ""
    client: str = ""
    author: str = ""
    date: str = ""
    revision: str = ""
    logo: Path | None = None
    """A PNG, JPEG or SVG file."""

    def entries(self) -> list[tuple[str, str]]:
        """List the label and the text of each entry that is filled in."""
        return [(label, text) for name, label in text_labels().items() if (text := getattr(self, name))]

    def in_one_line(self) -> str:
        """Give the entries for the foot of a page. A long one is cut short, so that it crowds out no other."""
        entries = [(label, " ".join(text.split())) for label, text in self.entries()]
        cut = [(label, text[: _LONGEST - 1] + "…" if text[_LONGEST:] else text) for label, text in entries]
        return " · ".join(f"{label}: {text}" for label, text in cut)


TITLE_BLOCK = tuple(member.name for member in fields(TitleBlock))
"""The names of its flags and keywords. In upper case, they are those of its parameters."""


def text_labels() -> dict[str, str]:
    """Give the label of each text of a title block, by the name of its field."""
    return {
        "project": tr("Project"),
        "client": tr("Client"),
        "author": tr("Author"),
        "date": tr("Date"),
        "revision": tr("Revision"),
    }
