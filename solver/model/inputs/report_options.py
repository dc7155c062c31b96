"""What is asked of a report and its spreadsheet. None of it bears on a design."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import dataclass, field

from ...text import listing, tr
from ..errors import InputError
from .title_block import TITLE_BLOCK, TitleBlock

ALL_MAINS = "all"
NO_MAINS = "none"

REPORT_OPTIONS = (*TITLE_BLOCK, "new_works_only", "profiles")
"""The names of the flags and keywords. In upper case, they are those of the parameters."""

_WORD = re.compile(r'"([^"]*)"|(;)|([^\s;]+)')


@dataclass(frozen=True)
class Profiles:
    """Which profiles are drawn: those of the chosen `paths`, or else those of the new mains."""

    paths: tuple[tuple[str, ...], ...] = ()
    """Each has the ids of the nodes that it goes through, in order."""
    mains: str = ""
    """`ALL_MAINS`, `NO_MAINS`, or blank for the longest."""

    def __post_init__(self) -> None:
        for path in self.paths:
            if len(set(path)) < 2:
                message = (
                    'Profiles: "{path}" is no path. Give two nodes or more for each, as in "J1 J9; J4 J7 J12", or else '
                    "all or none."
                )
                raise InputError(tr(message, path=" ".join(path)))

    def validate(self, node_ids: Container[str]) -> None:
        """Raise `InputError` if a path names a node that is not among these."""
        if unknown := dict.fromkeys(node for path in self.paths for node in path if node not in node_ids):
            message = (
                "Profiles: the network has no node {nodes}. Part the ids by spaces and the paths by semicolons, and "
                "put an id that has either in double quotes."
            )
            raise InputError(tr(message, nodes=listing(f'"{node}"' for node in unknown)))


def parse_profiles(text: str) -> Profiles:
    """Read the text of `--profiles`.

    >>> parse_profiles('J1 J9; J4 "Oak; 2" J12;').paths
    (('J1', 'J9'), ('J4', 'Oak; 2', 'J12'))
    """
    if (word := text.strip().lower()) in (ALL_MAINS, NO_MAINS):
        return Profiles(mains=word)
    paths: list[list[str]] = [[]]
    for quoted, semicolon, plain in _WORD.findall(text):
        if semicolon:
            paths.append([])
        else:
            paths[-1].append(quoted or plain)
    return Profiles(tuple(tuple(path) for path in paths if path))


@dataclass(frozen=True)
class ReportOptions:
    title_block: TitleBlock = field(default_factory=TitleBlock)
    new_works_only: bool = False
    profiles: Profiles = field(default_factory=Profiles)


def new_works_hint() -> str:
    return tr("The report's plans and tables have only the new works, and whatever fails anywhere.")


def profiles_hint() -> str:
    return tr(
        'The nodes that each profile goes through, as in "J1 J9; J4 J7 J12". By default the longest new mains have '
        "one; all gives one to every main, and none to none."
    )
