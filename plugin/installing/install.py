"""Filling the profile's folder of packages, whole or not at all.

A plain `pip install --target` ignores what is installed, and its second numpy breaks GDAL. So pip first plans against
what QGIS has, and then installs just what the plan lists.
"""

from __future__ import annotations

import json
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ...solver.errors import OpusError
from ...solver.text import tr
from . import needs
from .pip import Pip, Source

LIMITS = ("setuptools<81",)
"""wntr 1.3.2, the last for numpy 1, imports `pkg_resources`, which later versions of setuptools drop."""
_ABANDONED_AFTER = 24 * 3600  # seconds


def install(
    folder: Path,
    source: Source,
    is_cancelled: Callable[[], bool] = lambda: False,
    tell: Callable[[float, str], None] = lambda _percent, _step: None,
) -> list[str]:
    """Returns what it installed, as `name==version`."""
    own = needs.path_without(folder)
    _vet(source, own)
    try:
        with _scratch_beside(folder) as scratch:
            tell(5, tr("Finding the versions that suit this QGIS…"))
            pip, draft = Pip(source, own, scratch, is_cancelled), scratch / "new"
            if not (planned := _plan(pip, own, scratch)):
                return []
            tell(40, tr("Installing {packages}…", packages=", ".join(planned)))
            pip.run("install", "--no-deps", "--no-compile", "--target", str(draft), *planned)
            tell(80, tr("Trying the packages…"))
            _try(pip, needs.path_with(draft, own))
            _swap(draft, folder, scratch / "old")
    except OSError as error:
        message = 'The packages cannot be installed in "{folder}": {cause}. Nothing was changed.'
        raise OpusError(tr(message, folder=folder, cause=error.strerror or error)) from error
    return planned


def _vet(source: Source, own: Sequence[str]) -> None:
    if source.wheels is not None and not any(source.wheels.glob("*.whl")):
        raise OpusError(tr('"{folder}" holds no wheels (.whl files). Choose another folder.', folder=source.wheels))
    for need in needs.NEEDS:
        if need.name == "numpy" and not need.accepts(found := needs.version_of("numpy", own) or "0"):
            message = "QGIS has numpy {found}, and {version} is needed. A second numpy would break it: update QGIS."
            raise OpusError(tr(message, version=need.oldest, found=found))


def _plan(pip: Pip, own: Sequence[str], scratch: Path) -> list[str]:
    """Every needed package of QGIS's that is recent enough is held at its version."""
    found = {need: needs.version_of(need.name, own) for need in needs.NEEDS}
    held = [f"{need.name}=={version}" for need, version in found.items() if version and need.accepts(version)]
    (scratch / "held.txt").write_text("\n".join([*held, *LIMITS]), encoding="utf-8")
    wanted = [need.requirement for need in needs.NEEDS]
    pip.run("install", "--dry-run", "--report", "plan.json", "--constraint", "held.txt", *wanted)
    plan = json.loads((scratch / "plan.json").read_text(encoding="utf-8"))
    planned = [(step["metadata"]["name"], step["metadata"]["version"]) for step in plan["install"]]
    # Settings of the user's can make pip list what is there already.
    return sorted(f"{name}=={version}" for name, version in planned if needs.version_of(name, own) != version)


def _try(pip: Pip, path: Sequence[str]) -> None:
    works, said = pip.python(["-c", "import " + ", ".join(need.name for need in needs.NEEDS)], path)
    if not works:
        message = "The packages do not work with this QGIS's Python, so nothing was changed. It said:\n{output}"
        raise OpusError(tr(message, output=said))


def _swap(draft: Path, folder: Path, old: Path) -> None:
    if folder.exists():
        folder.rename(old)
    try:
        draft.rename(folder)
    except OSError:
        if old.exists():
            old.rename(folder)
        raise


@contextmanager
def _scratch_beside(folder: Path) -> Iterator[Path]:
    """On the same disk, for the sake of renaming. Not by `tempfile`, whose private rights Windows would pass on."""
    made = [parent for parent in folder.parents if not parent.exists()]
    for left in folder.parent.glob(".part-*"):  # by a QGIS that was killed
        if time.time() - left.stat().st_mtime > _ABANDONED_AFTER:
            shutil.rmtree(left, ignore_errors=True)
    scratch = folder.parent / f".part-{uuid.uuid4().hex[:8]}"
    try:
        scratch.mkdir(parents=True)
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for parent in made:
            with suppress(OSError):  # it is not empty
                parent.rmdir()
