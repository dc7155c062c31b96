"""Running pip, in the Python that QGIS embeds, with all its files in one scratch folder."""

from __future__ import annotations

import os
import platform
import re
import sysconfig
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from ...solver.model.errors import OpusError
from ...solver.processes import DEVNULL, interpreter, start
from ...solver.text import tr
from .needs import numbers, version_of

_OLDEST_PIP = (22, 2)  # the first with --dry-run and --report
_MOST_LINES = 12  # of its output in a message; pip gives the cause at the end
_SETTINGS = {
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    "PIP_NO_INPUT": "1",
    "PIP_PROGRESS_BAR": "off",
    "PIP_REQUIRE_VIRTUALENV": "0",
    "PIP_USER": "0",  # pip refuses it beside --target
    "PYTHONIOENCODING": "utf-8",
}
_UNREAD_INDEX = re.compile(r"Could not fetch URL (https?://\S+ (?!404 ).*?)(?: - skipping)?$", re.MULTILINE)
"""pip goes on without an index that it cannot read, and says why in its log alone. A 404 is a package not there."""
_VERSIONS_SEEN = re.compile(r"ResolutionImpossible|from versions: \d")
_NO_VERSION = re.compile(r"ResolutionImpossible|No matching distribution")


class CancelledError(OpusError):
    def __init__(self) -> None:
        super().__init__(tr("The installation was cancelled. Nothing was changed."))


class NoVersionError(OpusError):
    """pip read its source, and found no release that suits this Python and the packages that it has."""


@dataclass(frozen=True)
class Proxy:
    address: str
    """With its scheme and port: `http://proxy:8080`."""
    user: str = ""
    password: str = field(default="", repr=False)
    bypassed: tuple[str, ...] = ()
    """Hosts that are reached directly."""

    def variables(self) -> dict[str, str]:
        """Give the proxy as variables for pip's environment, since other users can read a command line."""
        login = f"{quote(self.user, safe='')}:{quote(self.password, safe='')}@" if self.user else ""
        url = self.address.replace("://", f"://{login}", 1)
        values = {"http_proxy": url, "https_proxy": url, "no_proxy": ",".join(self.bypassed)}
        upper_case = {name.upper(): value for name, value in values.items()}
        return upper_case if os.name == "nt" else upper_case | values  # to Windows, both are the same names

    def hide(self, text: str) -> str:
        """Replace the password in a text."""
        for secret in filter(None, (quote(self.password, safe=""), self.password)):
            text = text.replace(secret, "****")
        return text


@dataclass(frozen=True)
class Source:
    """A folder of wheels; or else the index that pip is set up with, which is PyPI unless a company has its own."""

    wheels: Path | None = None
    proxy: Proxy | None = None

    def arguments(self) -> list[str]:
        local = [] if self.wheels is None else ["--no-index", "--find-links", str(self.wheels.absolute())]
        return ["--only-binary", ":all:", *local]


class Pip:
    """A pip that is recent enough, run by QGIS's Python."""

    def __init__(self, source: Source, path: Sequence[str], scratch: Path, is_cancelled: Callable[[], bool]) -> None:
        """Find a pip. `path` is where it is to look for what is installed."""
        self._source = source
        self._path = path
        self._scratch = scratch
        self._is_cancelled = is_cancelled
        self._program = ["-m", "pip"]
        version = version_of("pip", path)
        if version is None or numbers(version) < _OLDEST_PIP:
            self._borrow(has_pip=version is not None)

    def _borrow(self, has_pip: bool) -> None:
        """Find or download a newer pip. It runs straight from its wheel, so it need not be installed."""
        folders = [self._source.wheels, Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")]
        wheels = [wheel for folder in folders if folder for wheel in folder.absolute().glob("pip-*.whl")]
        if not wheels and not has_pip:
            message = (
                "QGIS's Python has no pip. Have it installed (python3-pip on Debian, Ubuntu and OSGeo4W), "
                "or install from a folder of wheels that holds pip's wheel too."
            )
            raise OpusError(tr(message))
        if wheels:
            newest = max(wheels, key=_release)
            self._program = [str(newest / "pip")]
            if _release(newest) >= _OLDEST_PIP:
                return
        self.run("download", "--dest", "pip_wheel", "pip>={}.{}".format(*_OLDEST_PIP))
        self._program = [str(next(self._scratch.glob("pip_wheel/pip-*.whl")) / "pip")]

    def run(self, command: str, *arguments: str) -> None:
        """Run a command of pip. Raises `OpusError` if it fails."""
        log = self._scratch / "pip.log"
        log.write_bytes(b"")  # pip appends
        options = ["--log", str(log), *self._source.arguments()]
        is_done, output = self.python([*self._program, command, *options, *arguments], self._path)
        if not is_done:
            raise self._failure(output, log.read_text(encoding="utf-8", errors="replace"))

    def _failure(self, output: str, log: str) -> OpusError:
        """Tell an index that could not be read from a lack of suitable versions, and both from any other cause."""
        unread = _UNREAD_INDEX.findall(log)
        if unread and not _VERSIONS_SEEN.search(output):
            message = (
                "pip could not get the packages, and nothing was changed. Check the connection and the proxy "
                "(Settings > Options > Network), or install from a folder of wheels. pip said:\n{output}"
            )
            return OpusError(tr(message, output=self._without_password(unread[-1])))
        if not _NO_VERSION.search(output):
            return OpusError(tr("pip failed, and nothing was changed. It said:\n{output}", output=output))
        if self._source.wheels is not None:
            message = (
                'pip could not install from "{folder}", and nothing was changed. '
                "The folder must hold wheels for this platform, Python and numpy. pip said:\n{output}"
            )
            return NoVersionError(tr(message, folder=self._source.wheels, output=output))
        message = (
            "pip found no versions of the packages that suit this QGIS (Python {python}, numpy {numpy}, {platform}), "
            "and nothing was changed. Use another version of QGIS, or report this. pip said:\n{output}"
        )
        versions = {"python": platform.python_version(), "numpy": version_of("numpy", self._path)}
        return NoVersionError(tr(message, **versions, platform=sysconfig.get_platform(), output=output))

    def _without_password(self, text: str) -> str:
        return self._source.proxy.hide(text) if self._source.proxy else text

    def python(self, arguments: Sequence[str], path: Sequence[str]) -> tuple[bool, str]:
        """Run Python, and return whether it succeeded, and the end of what it wrote."""
        if (python := interpreter()) is None:
            raise OpusError(tr("The Python program that belongs to this QGIS cannot be found, so pip cannot be run."))
        proxy = self._source.proxy
        log = self._scratch / "log"
        variables = {
            **_SETTINGS,
            **dict.fromkeys(("TMPDIR", "TEMP", "TMP", "PIP_CACHE_DIR", "MPLCONFIGDIR"), str(self._scratch)),
            **(proxy.variables() if proxy else {}),
            "PYTHONPATH": os.pathsep.join(path),
        }
        with log.open("wb") as output:
            process = start(python, arguments, variables, stdin=DEVNULL, output=output, folder=self._scratch)
            try:
                while not self._is_cancelled() and process.poll() is None:
                    time.sleep(0.05)
            finally:
                process.kill()
                process.wait()
        if self._is_cancelled():
            raise CancelledError
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        useful = [line for line in lines if line.strip() and "already satisfied" not in line]
        ending = "\n".join(useful[-_MOST_LINES:])
        return process.returncode == 0, self._without_password(ending)


def _release(wheel: Path) -> tuple[int, ...]:
    return numbers(wheel.name.split("-")[1])
