"""What the solver needs, what this Python has, and the folder that makes up the difference."""

from __future__ import annotations

import importlib
import re
import sys
import sysconfig
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from ...solver.text import tr


@dataclass(frozen=True)
class Need:
    """A package whose module has the same name."""

    name: str
    oldest: str

    @property
    def requirement(self) -> str:
        return f"{self.name}>={self.oldest}"

    def accepts(self, version: str | None) -> bool:
        """Tell whether a version will do. A package that states none is accepted."""
        return version is None or numbers(version) >= numbers(self.oldest)

    def shortfall(self) -> str:
        """Name the package for the user, with its version if it is there but too old."""
        if find_spec(self.name) is None:
            return self.name
        found = version_of(self.name)
        return tr("{name} {version} or later (it has {found})", name=self.name, version=self.oldest, found=found)


NEEDS: Sequence[Need] = (
    Need("charset_normalizer", "2"),  # pip and `metadata` take this for charset-normalizer
    Need("jinja2", "2.10"),  # so old that the copy which QGIS has for MetaSearch will do
    Need("matplotlib", "3.5"),
    Need("networkx", "2"),
    Need("numpy", "1.21"),
    Need("openpyxl", "3"),
    Need("pandas", "1"),
    Need("scipy", "1.8"),
    Need("shapely", "2"),
    Need("six", "1"),  # wntr needs it and does not say so
    Need("wntr", "1.3.2"),
)
BUNDLED_WHEELS = Path(__file__).resolve().parents[2] / "wheels"
"""Only an offline zip has this folder."""


def numbers(version: str) -> tuple[int, ...]:
    """Give a release's numbers, for comparing: 1.8.5.post1 gives (1, 8, 5)."""
    release = re.match(r"\d+(\.\d+)*", version)
    return tuple(map(int, release[0].split("."))) if release else ()


def version_of(name: str, path: Sequence[str] | None = None) -> str | None:
    """Find the version of the first copy on the path, without importing it."""
    found = next(iter(metadata.distributions(name=name, path=list(sys.path if path is None else path))), None)
    return None if found is None else found.version


def unmet() -> list[Need]:
    return [need for need in NEEDS if find_spec(need.name) is None or not need.accepts(version_of(need.name))]


def folder_in(profile: Path) -> Path:
    """Name the profile's folder of packages.

    Compiled packages suit one Python, platform and series of numpy, and a profile can outlive all three.
    """
    series = (version_of("numpy") or "0").split(".")[0]
    python = "py{}{}".format(*sys.version_info)
    machine = re.sub(r"-[\d.]+-", "-", sysconfig.get_platform())  # less the version of macOS
    return profile / "opus_water" / f"{python}-{machine}-numpy{series}"


def path_without(folder: Path) -> list[str]:
    return [str(entry) for entry in sys.path if entry and Path(entry) != folder]


def path_with(folder: Path, qgis_path: Sequence[str]) -> list[str]:
    """Add the folder to a path: last, so that QGIS's packages win, unless it stands in for one that is too old."""
    for package in metadata.distributions(path=[str(folder)]):
        in_qgis = version_of(package.metadata["Name"], qgis_path)
        if in_qgis is not None and numbers(in_qgis) < numbers(package.version):
            return [str(folder), *qgis_path]
    return [*qgis_path, str(folder)]


def activate(folder: Path) -> None:
    """Put the folder on `sys.path`. Workers are started with that, so they find the packages too."""
    if not folder.is_dir():
        return
    entry = str(folder)
    comes_first = path_with(folder, path_without(folder))[0] == entry
    if comes_first and sys.path[0] != entry:
        sys.path[:] = [entry, *(other for other in sys.path if other != entry)]
    elif entry not in sys.path:
        sys.path.append(entry)
    importlib.invalidate_caches()  # it may just have been filled anew
