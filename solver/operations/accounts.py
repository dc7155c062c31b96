"""What the outputs of an analysis, a front and a renewal plan share: the files that they must not replace."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.errors import InputError
from ..storage.geopackage import layers_in
from ..text import listing, tr

if TYPE_CHECKING:
    from ..report.analyses.account import Accountable


def all_inputs(result: Accountable, inputs: Iterable[Path]) -> list[Path]:
    """Add to these files those that the result's problem was read from."""
    return [*inputs, *(file.path for file in result.problem.origin.files.values())]


def refuse_other_layers(path: Path, is_ours: Callable[[str], bool]) -> None:
    """Refuse a GeoPackage that holds anything but results, in layers whose names the output has too.

    The file is replaced whole, and a design is not to be lost to an analysis of it.
    """
    if path.suffix.lower() != ".gpkg":
        return
    if others := [name for name, has_results in layers_in(path).items() if not has_results or not is_ours(name)]:
        message = '"{path}" holds other data ({names}), which would be lost. Choose another name.'
        raise InputError(tr(message, path=path, names=listing(others)))
