"""The language in use, and its translations: a compiled gettext catalogue in `i18n/`, read when first needed."""

from __future__ import annotations

import gettext
import locale
import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ENGLISH = "en"
VARIABLE = "OPUS_LANGUAGE"
FOLDER = Path(__file__).resolve().parent.parent / "i18n"


@dataclass(frozen=True)
class Wording:
    """One language's translations and its way to write numbers."""

    tag: str
    """The language as HTML's `lang` takes it, such as `pt-BR`."""
    decimal_mark: str
    translations: gettext.NullTranslations


_chosen: str | None = None


def languages() -> list[str]:
    """List the codes of the languages on offer, English first."""
    return [ENGLISH, *sorted(path.stem for path in FOLDER.glob("*.mo"))]


def set_language(name: str | None) -> None:
    """Word all that follows in `en`, `es` or `pt`; `es_CO` will do too. With None, follow the system again."""
    global _chosen
    if name is not None and _code(name) not in languages():
        raise ValueError(f"{name!r} is none of the languages {', '.join(languages())}.")
    _chosen = None if name is None else _code(name)


def follow(host_locale: str) -> None:
    """Take the language of the host, such as QGIS, unless the environment names one. Fall back on English."""
    code = _code(os.environ.get(VARIABLE) or host_locale)
    set_language(code if code in languages() else ENGLISH)


def language() -> str:
    """Return the code of the language in use, which is the system's until another is chosen."""
    if _chosen is None:
        follow(_system_locale())
    return _chosen or ENGLISH


def wording() -> Wording:
    """Return the wording of the language in use."""
    return _wording(language())


@cache
def _wording(code: str) -> Wording:
    if code == ENGLISH:
        return Wording(ENGLISH, ".", gettext.NullTranslations())
    with (FOLDER / f"{code}.mo").open("rb") as file:
        translations = gettext.GNUTranslations(file)
    header = translations.info()
    tag = header.get("language", code).replace("_", "-")
    return Wording(tag, header.get("x-decimal-mark", "."), translations)


def _code(name: str) -> str:
    """Take the language from a locale's name (`es_CO.UTF-8`), or the first from a list of them (`es:en`)."""
    return re.split(r"[-_.@:]", name.strip().lower())[0]


def _system_locale() -> str:
    """Read the locale from the environment in gettext's order, or else ask Windows."""
    name = os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG") or ""
    if sys.platform == "win32" and not name:
        import ctypes

        with suppress(KeyError):
            name = locale.windows_locale[ctypes.windll.kernel32.GetUserDefaultUILanguage()]
    if _code(name) in ("c", "posix"):  # as in GNU gettext, the C locale switches off LANGUAGE
        return name
    return os.environ.get("LANGUAGE") or name
