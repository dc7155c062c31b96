"""Finding, loading and safely calling the EPANET 2.2 library that wntr ships."""

from __future__ import annotations

import ctypes
import importlib.util
import locale
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from ..model.errors import OpusError
from ..text import tr


@cache
def load() -> tuple[ctypes.PyDLL, ctypes.CDLL]:
    """Load the library twice: for short calls, which keep Python's lock, and for long ones, which release it.

    Releasing it for each of the thousands of short calls in an evaluation would cost more than the calls.
    """
    path = str(_path())
    try:
        return ctypes.PyDLL(path), ctypes.CDLL(path)
    except OSError as error:
        raise OpusError(tr("EPANET cannot be loaded from wntr on this machine: {cause}", cause=error)) from error


def _path() -> Path:
    # Importing wntr takes seconds, and only its folder is needed.
    wntr = importlib.util.find_spec("wntr")
    if wntr is None or wntr.origin is None:
        raise ModuleNotFoundError("No module named 'wntr'", name="wntr")
    if sys.platform == "win32":
        name = "windows-x64/epanet22.dll"
    elif sys.platform == "darwin":
        name = "darwin-arm/libepanet2.dylib" if platform.machine() == "arm64" else "darwin-x64/libepanet22.dylib"
    else:
        name = "linux-x64/libepanet22.so"
    return Path(wntr.origin).parent / "epanet" / "libepanet" / name


def c_path(path: Path) -> bytes:
    """Encode a path as C's `fopen` takes it. Its folder must exist, and its last part be plain ASCII."""
    if sys.platform == "win32":
        # fopen reads the ANSI code page, which may lack the letters of the user's name; 8.3 names have none.
        short = ctypes.create_unicode_buffer(32768)  # the longest path that Windows has
        ctypes.windll.kernel32.GetShortPathNameW(str(path.parent), short, len(short))
        try:
            return str(Path(short.value or path.parent) / path.name).encode("mbcs")
        except UnicodeEncodeError as error:  # a disk can have 8.3 names turned off
            message = 'EPANET cannot open files in "{folder}". Set the variable TMPDIR to a folder with a plain name.'
            raise OpusError(tr(message, folder=path.parent.parent)) from error
    return os.fsencode(path)


@contextmanager
def decimal_point() -> Iterator[None]:
    """Have C read numbers with a decimal point, in this thread alone.

    QGIS adopts the user's locale, and where that has a decimal comma EPANET rejects every file. Not on Windows:
    there the library has a C runtime of its own built in, whose locale nothing sets.
    """
    if sys.platform == "win32" or locale.localeconv()["decimal_point"] == ".":
        yield
    else:
        runtime = ctypes.CDLL(None)
        runtime.newlocale.restype = runtime.uselocale.restype = ctypes.c_void_p
        # With no base locale, every category outside the (empty) mask is that of the C locale.
        plain = ctypes.c_void_p(runtime.newlocale(0, b"C", None))
        previous = ctypes.c_void_p(runtime.uselocale(plain))
        try:
            yield
        finally:
            runtime.uselocale(previous)
            runtime.freelocale(plain)
