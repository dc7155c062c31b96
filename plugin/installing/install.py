"""Filling the profile's folder of packages, whole or not at all.

A plain `pip install --target` ignores what is installed, and its second numpy breaks GDAL. So pip first plans against
what QGIS has, and then installs just what the plan lists.
"""

from __future__ import annotations

import json
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from ...solver.model.errors import OpusError
from ...solver.text import tr
from . import needs, wntr_wheel
from .pip import NoVersionError, Pip, Source

LIMITS = ("setuptools<81",)
"""wntr 1.3.2, the last for numpy 1, imports `pkg_resources`, which later versions of setuptools drop."""
_ABANDONED_AFTER = 24 * 3600  # seconds; a younger scratch folder may be that of another QGIS, which is still installing
_UNSIGNED = "different Team IDs"
"""macOS's words when a program may load only the libraries that its maker has signed."""


def install(
    folder: Path,
    source: Source,
    is_cancelled: Callable[[], bool] = lambda: False,
    report: Callable[[float, str], None] = lambda _percent, _step: None,
) -> list[str]:
    """Install what QGIS lacks into the folder, and list that as `name==version`."""
    qgis_path = needs.path_without(folder)
    _check_source_and_numpy(source, qgis_path)
    try:
        with _scratch_beside(folder) as scratch:
            report(5, tr("Finding the versions that suit this QGIS…"))
            pip = Pip(source, qgis_path, scratch, is_cancelled)
            draft = scratch / "new"
            planned, needs_wntr_wheel = _choose_versions(pip, qgis_path, scratch)
            if not planned and not needs_wntr_wheel:
                return []
            names = [*planned, wntr_wheel.NAME] if needs_wntr_wheel else planned
            report(40, tr("Installing {packages}…", packages=", ".join(names)))
            into_draft = ["install", "--no-compile", "--target", str(draft)]
            if planned:
                pip.run(*into_draft, "--no-deps", *planned)
            if needs_wntr_wheel:
                pip.run(*into_draft, *wntr_wheel.pip_arguments(sys.version_info[:2]))
                wntr_wheel.write_placeholders(draft)
            report(80, tr("Trying the packages…"))
            _try_importing(pip, needs.path_with(draft, qgis_path))
            _swap(draft, folder, scratch / "old")
    except OSError as error:
        message = 'The packages cannot be installed in "{folder}": {cause}. Nothing was changed.'
        raise OpusError(tr(message, folder=folder, cause=error.strerror or error)) from error
    installed = metadata.distributions(path=[str(folder)])
    return sorted(f"{package.metadata['Name']}=={package.version}" for package in installed)


def _check_source_and_numpy(source: Source, qgis_path: Sequence[str]) -> None:
    if source.wheels is not None and not any(source.wheels.glob("*.whl")):
        raise OpusError(tr('"{folder}" holds no wheels (.whl files). Choose another folder.', folder=source.wheels))
    for need in needs.NEEDS:
        if need.name == "numpy" and not need.accepts(found := needs.version_of("numpy", qgis_path) or "0"):
            message = "QGIS has numpy {found}, and {version} is needed. A second numpy would break it: update QGIS."
            raise OpusError(tr(message, version=need.oldest, found=found))


def _choose_versions(pip: Pip, qgis_path: Sequence[str], scratch: Path) -> tuple[list[str], bool]:
    """Return pip's plan, and whether wntr is left out of it and must be installed apart."""
    try:
        return _plan(pip, needs.NEEDS, qgis_path, scratch), False
    except NoVersionError:
        others = [need for need in needs.NEEDS if need.name != wntr_wheel.NAME]
        # If wntr is not the cause, this fails too, and names the package that is.
        planned = _plan(pip, [*others, *wntr_wheel.further_needs(sys.version_info[:2])], qgis_path, scratch)
    has_wntr = any(need.name == wntr_wheel.NAME for need in _versions_to_keep(qgis_path))
    return planned, not has_wntr


def _versions_to_keep(qgis_path: Sequence[str]) -> dict[needs.Need, str]:
    """List the needed packages that QGIS has, and that are recent enough."""
    found = {need: needs.version_of(need.name, qgis_path) for need in needs.NEEDS}
    return {need: version for need, version in found.items() if version and need.accepts(version)}


def _plan(pip: Pip, wanted: Sequence[needs.Need], qgis_path: Sequence[str], scratch: Path) -> list[str]:
    """List what pip must install for these needs, as `name==version`, if QGIS's packages stay as they are."""
    held = [f"{need.name}=={version}" for need, version in _versions_to_keep(qgis_path).items()]
    (scratch / "held.txt").write_text("\n".join([*held, *LIMITS]), encoding="utf-8")
    requirements = [need.requirement for need in wanted]
    pip.run("install", "--dry-run", "--report", "plan.json", "--constraint", "held.txt", *requirements)
    plan = json.loads((scratch / "plan.json").read_text(encoding="utf-8"))
    planned = [(step["metadata"]["name"], step["metadata"]["version"]) for step in plan["install"]]
    # Settings of the user's can make pip list what is there already.
    return sorted(f"{name}=={version}" for name, version in planned if needs.version_of(name, qgis_path) != version)


def _try_importing(pip: Pip, path: Sequence[str]) -> None:
    """Raise `OpusError` unless another Python can import all the packages from this path."""
    works, output = pip.python(["-c", "import " + ", ".join(need.name for need in needs.NEEDS)], path)
    # That limit is the Python program's, and tells nothing of the packages, nor of what QGIS itself may load.
    if not works and _UNSIGNED not in output:
        message = "The packages do not work with this QGIS's Python, so nothing was changed. It said:\n{output}"
        raise OpusError(tr(message, output=output))


def _swap(draft: Path, folder: Path, old: Path) -> None:
    """Put the draft in the folder's place, and the folder back if that fails."""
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
    """Make a scratch folder on the same disk, so that a draft can be renamed into place.

    `tempfile` is not used, since Windows would pass its private rights on to the packages.
    """
    made = [parent for parent in folder.parents if not parent.exists()]
    for leftover in folder.parent.glob(".part-*"):  # by a QGIS that was killed
        if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER:
            shutil.rmtree(leftover, ignore_errors=True)
    scratch = folder.parent / f".part-{uuid.uuid4().hex[:8]}"
    try:
        scratch.mkdir(parents=True)
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for parent in made:
            with suppress(OSError):  # it is not empty
                parent.rmdir()
