"""Districts' names as names of files, on any system."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LONGEST = 60  # bytes
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]", re.IGNORECASE)


def stems_of(names: Iterable[str]) -> dict[str, str]:
    """A name is kept where it can be. Any other is made plain, and gets a mark that is the same in every run.

    >>> list(stems_of(["Peñón 2", "A/B", "con", "East", "EAST"]).values())
    ['Peñón 2', 'A_B-998d3ed8', 'con-1143da2b', 'East-4e2cd851', 'EAST-03825024']
    """
    plain = {name: _plain(name) for name in names}
    uses = Counter(stem.casefold() for name, stem in plain.items() if stem == name)
    return {
        name: stem
        if stem == name and uses[stem.casefold()] == 1 and not _DEVICE.fullmatch(stem)
        else f"{stem}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
        for name, stem in plain.items()
    }


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFC", name)
    safe = "".join(own if own in " -_()" or unicodedata.category(own)[0] in "LMN" else "_" for own in letters)
    return safe.encode()[:_LONGEST].decode(errors="ignore").strip(" -") or "_"
