"""Text files as people save them."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from pathlib import Path

from ..model.errors import Fault, InputError
from ..text import tr, unaccented

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
# Western text has no such runs of kana, or of Cyrillic letters, when it is read in these.
_SCRIPTS = {"cp932": re.compile("[\u3041-\u30fc]{2,}"), "cp1251": re.compile("[\u0410-\u044f]{3,}")}


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        problem = tr("The file cannot be read ({cause}). Check its path.", cause=error.strerror)
        raise InputError([Fault(problem, str(path))]) from error


def decode(data: bytes) -> tuple[str, str, bytes]:
    """The text, its encoding and its byte order mark: together they give the same bytes again."""
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    body = data[len(mark) :]
    for encoding in (_MARKS.get(mark, "utf-8"), *_SCRIPTS, "cp1252"):
        with suppress(UnicodeError):
            text = body.decode(encoding)
            if encoding not in _SCRIPTS or (_is_in(_SCRIPTS[encoding], text) and text.encode(encoding) == body):
                return text, encoding, mark
    return body.decode("latin-1"), "latin-1", mark


def encode(text: str, encoding: str) -> bytes:
    """In this encoding if `decode` would give the text again, and otherwise in UTF-8."""
    with suppress(UnicodeError, LookupError):
        if decode(data := text.encode(encoding))[0] == text:
            return data
    return text.encode()


def fitted(text: str, encoding: str) -> str:
    """Respell text for a file whose encoding must stay. A letter that it lacks loses its accent, or becomes "?".

    >>> fitted("DISEÑO 水", "cp1251")
    'DISENO ?'
    """
    letters = (letter if letter.encode(encoding, "ignore") else unaccented(letter) for letter in text)
    return "".join(letters).encode(encoding, "replace").decode(encoding)


def _is_in(script: re.Pattern[str], text: str) -> bool:
    """Whether its words hold a fair share of all that is beyond ASCII."""
    return 0 < len(re.findall(r"[^\x00-\x7f]", text)) <= 5 * sum(map(len, script.findall(text)))
