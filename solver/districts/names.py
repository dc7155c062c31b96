"""Districts' names as names of files, on any system."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LONGEST = 60  # bytes: enough to tell a district by, and short enough for a deep folder where paths are limited
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]", re.IGNORECASE)  # Windows keeps these names for devices


def stems_of(names: Iterable[str]) -> dict[str, str]:
    """Give each name a file's stem: itself where it can be, or else a plain form with a mark that never changes.

    >>> list(stems_of(["Peñón 2", "A/B", "con", "East", "EAST"]).values())
    ['Peñón 2', 'A_B-998d3ed8', 'con-1143da2b', 'East-4e2cd851', 'EAST-03825024']
    """
    plain = {name: _plain(name) for name in names}
    uses = Counter(stem.casefold() for name, stem in plain.items() if stem == name)
    stems = {}
    for name, stem in plain.items():
        is_usable = stem == name and uses[stem.casefold()] == 1 and not _DEVICE.fullmatch(stem)
        stems[name] = stem if is_usable else f"{stem}-{_mark(name)}"
    return stems


def _mark(name: str) -> str:
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]


def _plain(name: str) -> str:
    safe = "".join(character if _is_safe(character) else "_" for character in unicodedata.normalize("NFC", name))
    return safe.encode()[:_LONGEST].decode(errors="ignore").strip(" -") or "_"


def _is_safe(character: str) -> bool:
    """Allow the letters, marks and numbers of any script, and a few signs."""
    return character in " -_()" or unicodedata.category(character)[0] in "LMN"
