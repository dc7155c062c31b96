"""Bytes to text and back, for the files that people save."""

from __future__ import annotations

import codecs
import ctypes
import math
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from ..model.errors import Fault, Findings, InputError
from ..text import tr, unaccented

UTF_8 = "utf-8"
_WESTERN = "cp1252"
_CYRILLIC = "cp1251"
_ANY_BYTES = "iso8859-1"  # a file in some other encoding still runs in this, and keeps its bytes

# The byte order marks. UTF-16 may come without one, and then its first letter has a zero byte.
_MARKS = {
    UTF_8: re.compile(rb"\xef\xbb\xbf"),
    "utf-16-le": re.compile(rb"\xff\xfe|(?=[^\0]\0)"),
    "utf-16-be": re.compile(rb"\xfe\xff|(?=\0[^\0])"),
}

# Python counts these as text encodings, but no file is saved in them.
_NOT_FOR_FILES = ("idna", "punycode", "raw-unicode-escape", "unicode-escape", "charmap")

# Three Cyrillic letters in a row. Read as Western they are all accented, as no Spanish or Portuguese word has them.
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xff]{3}")


@dataclass(frozen=True)
class Decoded:
    """The text of a file, and how it was stored."""

    text: str
    encoding: str
    mark: bytes
    """The byte order mark, if the file has one. It is no part of the text."""
    is_guessed: bool


def read_bytes(path: Path) -> bytes:
    """Read a file. Raises `InputError`."""
    try:
        return path.read_bytes()
    except OSError as error:
        problem = tr("The file cannot be read ({cause}). Check its path.", cause=error.strerror)
        raise InputError([Fault(problem, str(path))]) from error


def encoding_named(name: str | None) -> str | None:
    """Give Python's name for the encoding that the user names, or None for a blank. Raises `InputError`.

    >>> encoding_named("Windows-1250")
    'cp1250'
    """
    if not name or name.isspace():
        return None
    try:
        "a".encode(name)  # unlike `lookup`, this refuses hex, zlib and the like
        encoding = codecs.lookup(name).name
    except (LookupError, ValueError):
        encoding = None
    if encoding is None or encoding in _NOT_FOR_FILES:
        message = 'There is no text encoding "{name}". Give one such as utf-8, cp1252, cp850 or cp932, or leave it out.'
        raise InputError(tr(message, name=name))
    return encoding.removesuffix("-sig")  # the file itself shows whether it has a mark


def decode(data: bytes, encoding: str | None = None, name: str = "") -> Decoded:
    """Decode the file `name`: as its byte order mark says, or else in `encoding`, or else in the likeliest.

    Raises `InputError`.
    """
    encoding = encoding_named(encoding)
    mark = b""
    for marked, pattern in _MARKS.items():
        if match := pattern.match(data):
            encoding = marked
            mark = match[0]
    is_guessed = encoding is None
    encoding = encoding or _likeliest_encoding(data)
    body = data[len(mark) :]
    try:
        return Decoded(body.decode(encoding), encoding, mark, is_guessed)
    except UnicodeError as error:
        message = "This is not text in {encoding}. Name the encoding that the file is in, or save it as UTF-8."
        line = body[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError([Fault(tr(message, encoding=encoding), name, tr("line {line}", line=line))]) from error


def _likeliest_encoding(data: bytes) -> str:
    """Have charset_normalizer try the candidates, and take the one that gives the least chaos.

    Its own `best()` will not do: it reads some short files of valid UTF-8 in a code page, and it breaks a tie in
    favour of Cyrillic.
    """
    from charset_normalizer import from_bytes  # here, so that QGIS starts without it

    # Cyrillic is not always on the list, since the library finds less chaos in "AÇÃO" when it is misread so.
    cyrillic = [_CYRILLIC] if _CYRILLIC_WORD.search(data) else []
    candidates = [UTF_8, local_code_page(), *cyrillic, _WESTERN, _ANY_BYTES]  # a tie goes to the earlier
    # The library samples a few passages, and in a model most of them would be plain numbers.
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    matches = from_bytes(sample, cp_isolation=candidates, threshold=math.inf, preemptive_behaviour=False)
    chaos = {codecs.lookup(encoding).name: match.chaos for match in matches for encoding in match.could_be_from_charset}
    readable = [encoding for encoding in candidates if encoding in chaos]
    # Text in a code page is next to never valid UTF-8.
    return UTF_8 if UTF_8 in readable else min(readable, key=chaos.__getitem__)


def local_code_page() -> str:
    """Give the code page in which this PC's programs save text. Other systems than Windows use UTF-8."""
    if sys.platform == "win32":
        # `locale.getpreferredencoding` would hide it in Python's UTF-8 mode.
        return codecs.lookup(f"cp{ctypes.windll.kernel32.GetACP()}").name
    return UTF_8


def note_encoding(name: str, encoding: str, is_guessed: bool, findings: Findings) -> None:
    """Log the encoding of a file that is not in Unicode. Any guess but the usual one is a warning."""
    if encoding.startswith("utf"):
        return
    if not is_guessed:
        findings.assume(tr('"{name}" is read in the encoding {encoding}.', name=name, encoding=encoding))
    elif encoding == _WESTERN:
        findings.assume(describe_guess(name, encoding))
    else:
        findings.warn(describe_guess(name, encoding))


def describe_guess(name: str, encoding: str) -> str:
    """Say which encoding was guessed, and what to do if that is wrong."""
    message = (
        '"{name}" is not in UTF-8, and is taken to be in {encoding}. '
        "If letters look wrong, name its encoding, or save it as UTF-8."
    )
    return tr(message, name=name, encoding=encoding)


def encoding_for(text: str, preferred: str) -> str:
    """Choose the encoding to write in: the preferred one if it has every letter of the text, and otherwise UTF-8."""
    try:
        return preferred if text.encode(preferred).decode(preferred) == text else UTF_8
    except (UnicodeError, LookupError):
        return UTF_8


def fitted(text: str, encoding: str) -> str:
    """Respell text for a file whose encoding must stay. A letter that it lacks loses its accent, or becomes "?".

    >>> fitted("DISEÑO 水", "cp1251")
    'DISENO ?'
    """
    letters = (letter if letter.encode(encoding, "ignore") else unaccented(letter) for letter in text)
    return "".join(letters).encode(encoding, "replace").decode(encoding)
