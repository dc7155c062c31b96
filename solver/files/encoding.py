"""Text files as people save them."""

from __future__ import annotations

import codecs
from pathlib import Path

from ..errors import Fault, InputError
from ..text import tr

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        problem = tr("The file cannot be read ({cause}). Check its path.", cause=error.strerror)
        raise InputError([Fault(problem, str(path))]) from error


def decode(data: bytes) -> tuple[str, str, bytes]:
    """The text, its encoding and its byte order mark: together they give the same bytes again."""
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    for encoding in (_MARKS.get(mark, "utf-8"), "cp1252"):
        try:
            return data[len(mark) :].decode(encoding), encoding, mark
        except UnicodeDecodeError:
            continue
    return data[len(mark) :].decode("latin-1"), "latin-1", mark
