"""The language in use, and its catalogue: a gettext file in `i18n/`, which is read as it is when first needed."""

from __future__ import annotations

import locale
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

ENGLISH = "en"
VARIABLE = "OPUS_LANGUAGE"
FOLDER = Path(__file__).resolve().parent.parent / "i18n"

_QUOTED = r'((?:".*"\s*)+)'
_ENTRY = re.compile(rf"^(#,.*fuzzy.*\n(?:#.*\n)*)?msgid {_QUOTED}msgstr {_QUOTED}", re.MULTILINE)
_ESCAPES = {"n": "\n", "t": "\t"}


@dataclass(frozen=True)
class Wording:
    """How one language says things."""

    tag: str = ENGLISH
    """As HTML's `lang` takes it."""
    decimal_mark: str = "."
    messages: dict[str, str] = field(default_factory=dict)


_chosen: str | None = None


def languages() -> list[str]:
    return [ENGLISH, *sorted(path.stem for path in FOLDER.glob("*.po"))]


def set_language(name: str | None) -> None:
    """Word all that follows in `en`, `es` or `pt`; `es_CO` will do too. With None, follow the system again."""
    global _chosen
    if name is not None and _code(name) not in languages():
        raise ValueError(f"{name!r} is none of the languages {', '.join(languages())}.")
    _chosen = name and _code(name)


def follow(host_locale: str) -> None:
    """Take the language of the program around us, unless the environment names one."""
    set_language(_offered(os.environ.get(VARIABLE) or host_locale))


def language() -> str:
    if _chosen is None:
        follow(_system_locale())
    return _chosen or ENGLISH


def wording() -> Wording:
    return _wording(language())


def entries(text: str) -> Iterator[tuple[str, str]]:
    """The messages of a .po file with their translations. One that is marked as fuzzy has none."""
    for fuzzy, message, translation in _ENTRY.findall(text):
        yield _unquoted(message), "" if fuzzy else _unquoted(translation)


@cache
def _wording(code: str) -> Wording:
    if code == ENGLISH:
        return Wording()
    messages = dict(entries((FOLDER / f"{code}.po").read_text(encoding="utf-8")))
    header = dict(re.findall(r"(.+?): (.*)", messages.pop("", "")))
    return Wording(header.get("Language", code).replace("_", "-"), header.get("X-Decimal-Mark", "."), messages)


def _unquoted(lines: str) -> str:
    text = "".join(line.strip()[1:-1] for line in lines.split("\n"))
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), text) if "\\" in text else text


def _code(name: str) -> str:
    return re.split(r"[-_.@:]", name.strip().lower())[0]


def _offered(name: str) -> str:
    return _code(name) if _code(name) in languages() else ENGLISH


def _system_locale() -> str:
    """In gettext's order, where the C locale also switches off LANGUAGE."""
    name = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if sys.platform == "win32" and not name:
        import ctypes

        with suppress(KeyError):
            name = locale.windows_locale[ctypes.windll.kernel32.GetUserDefaultUILanguage()]
    return name if _code(name) in ("c", "posix") else os.environ.get("LANGUAGE") or name
