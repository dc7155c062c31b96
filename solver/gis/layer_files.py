"""Finding a network's layers by their names and fields: in a GeoPackage, in a folder, or beside the file of pipes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas
import pyogrio
import shapely

from ..model.errors import Fault, InputError
from ..model.inputs.points import PointLayer, unnamed_layer
from ..model.inputs.sheet import split_source
from ..text import listing, tr
from .frames import point_layer_of
from .schema import result_fields
from .schema.layers import FIELDS, LAYER_SUFFIXES, Records
from .schema.recognition import likely_role, recognise, role_in_name, tool_in_names
from .tools.files import PLACE, project_beside, qgisred_tables

_Place = tuple[Path, "str | None"]  # a file, and the layer in it


def read_layers(path: Path) -> tuple[dict[str, Any], dict[str, Records]]:
    """Read a network's layers from files. Returns GeoDataFrames by role, and what goes in `Layers.apart`."""
    with _opening(path):
        places = _places(path)
        chosen = _by_role(places, path)
        frames = {role: _read(name, *places[name]) for role, name in chosen.items()}
        fields = [field for frame in frames.values() for field in frame.columns]
        return frames, _kept_apart(places[chosen["pipes"]][0], fields)


def read_points(path: Path) -> PointLayer:
    """Read the layer that is named after `|layername=`, or else the file's only layer that has a geometry."""
    file, title = split_source(path)
    with _opening(file):
        file.stat()  # raises `OSError` if it is not there. GDAL would take the path for an address, or for GeoJSON.
        kinds = dict(pyogrio.list_layers(file).tolist())
        if title:
            fitting = [name for name in kinds if name.casefold() == title.casefold()]
        else:
            fitting = [name for name, kind in kinds.items() if kind or len(kinds) == 1]
        if len(fitting) != 1:
            raise unnamed_layer(file, list(kinds))
        name = fitting[0] if len(kinds) > 1 else file.name
        return point_layer_of(_read(name, file, fitting[0]), name)


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    """Let GDAL read files as they are written, and turn its errors into `InputError`."""
    # QGIS may leave this option empty for the whole process, and GDAL then ignores a shapefile's own encoding.
    is_ignored = pyogrio.get_gdal_config_option("SHAPE_ENCODING") == ""
    if is_ignored:
        pyogrio.set_gdal_config_options({"SHAPE_ENCODING": None})
    try:
        yield
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, OSError) as error:
        problem = tr("Its layers cannot be read ({cause}). Check its path.", cause=error)
        raise InputError([Fault(problem, path.name)]) from error
    finally:
        if is_ignored:
            pyogrio.set_gdal_config_options({"SHAPE_ENCODING": ""})


def _kept_apart(pipes: Path, fields: Sequence[str]) -> dict[str, Records]:
    """Read the tables and the project in which another tool keeps the settings of these pipes."""
    apart = qgisred_tables(pipes, _records)
    # Layers of no such tool need no project, and a faulty one beside them must not stop their run.
    may_have_project = tool_in_names(fields) not in ("", "QGISRed") or result_fields.TOOL in fields
    if may_have_project and (project := project_beside(pipes)):
        apart["project"] = [project]
    return apart


def _records(file: Path) -> Records:
    """Read one of QGISRed's tables. Each record of a shapefile gets its `PLACE`."""
    has_places = file.suffix.lower() == ".shp"
    frame = pyogrio.read_dataframe(file, read_geometry=has_places)
    cells = frame.drop(columns="geometry") if has_places else frame
    records: list[dict[str, object]] = cells.astype(object).where(cells.notna(), None).to_dict("records")
    for record, shape in zip(records, frame.geometry if has_places else ()):
        record[PLACE] = next(map(tuple, shapely.get_coordinates(shape).tolist()), None)
    return records


def _places(path: Path) -> dict[str, _Place]:
    """Find the layers that may be the network's, by their names.

    Beside Net1_pipes.shp, those that count are Net1_<one word>.shp.
    """
    if path.suffix.lower() == ".gpkg":
        return {name: (path, name) for name in pyogrio.list_layers(path)[:, 0].tolist()}
    # wntr gives each shapefile a folder of its name, so the other layers are then in the folders beside that one.
    if (inner := path / f"{path.name}.shp").is_file():
        path = inner
    if path.is_dir():
        return {file.name: (file, None) for file in _layer_files(path)}
    folder = path.absolute().parent
    if folder.name == path.stem:
        folder = folder.parent
    files = _layer_files(folder)
    path.stat()  # raises `OSError` if it is not there
    return {file.name: (file, None) for file in files if file.suffix == path.suffix and _prefix(file) == _prefix(path)}


def _layer_files(folder: Path) -> list[Path]:
    """List the files of one layer each. A GeoPackage is passed over, since it holds a network by itself."""
    found = [entry / f"{entry.name}.shp" if entry.is_dir() else entry for entry in sorted(folder.iterdir())]
    suffixes = set(LAYER_SUFFIXES) - {".gpkg"}
    return [file for file in found if file.suffix.lower() in suffixes and file.is_file()]


def _prefix(file: Path) -> str:
    """Return a file's name without its last word, in lower case."""
    return re.sub(r"[^\W\d_]+$", "", file.stem).lower()


def _by_role(places: Mapping[str, _Place], path: Path) -> dict[str, str]:
    """Choose the layer for each role: one called just that, or else one whose name and fields suggest it.

    Only pipes and nodes are looked for by their fields alone.
    """
    stems = {name: name if layer else file.stem for name, (file, layer) in places.items()}
    fields = {}
    likely = {}
    for name, (file, layer) in places.items():
        info = pyogrio.read_info(file, layer=layer)
        fields[name] = info["fields"].tolist()
        if stems[name].lower() not in FIELDS and info["features"]:
            likely[name] = _guess_role(stems[name], info["geometry_type"] or "", fields[name])
    chosen = {}
    for role in FIELDS:
        exact = [name for name in places if stems[name].lower() == role]
        guessed = [name for name in likely if likely[name] == role]
        named = [name for name in guessed if role_in_name(stems[name])]
        if role == "sources" and len(named) > 1:  # QGISRed's Sources are of water quality
            named = [name for name in named if "head" in recognise(role, fields[name]).fields] or named
        found = exact or named
        if not found and role in ("pipes", "nodes"):
            found = guessed
        if len(found) > 1:
            problem = tr("Each of {names} could be the {role}. Keep one network here.", names=listing(found), role=role)
            raise InputError([Fault(problem, path.name)])
        if found:
            chosen[role] = found[0]
    if not {"pipes", "nodes"} <= set(chosen):
        problem = tr('It needs layers named "pipes" and "nodes", and has: {names}.', names=listing(places))
        raise InputError([Fault(problem, path.name)])
    return chosen


def _guess_role(name: str, geometry_type: str, fields: Sequence[str]) -> str | None:
    """Guess a layer's role. `geometry_type` is GDAL's name for it."""
    if "Point" in geometry_type:
        return likely_role(name, "point", fields)
    if "Line" in geometry_type or "Curve" in geometry_type:
        return likely_role(name, "line", fields)
    named = role_in_name(name)
    if geometry_type == "Unknown" and named:  # a layer that mixes single and multiple parts states no type
        return named if likely_role(name, "line", fields) == named else likely_role(name, "point", fields)
    return None


def _read(name: str, file: Path, layer: str | None) -> Any:
    frame = geopandas.read_file(file, layer=layer, fid_as_index=True)
    frame.attrs["name"] = name
    return frame


def frames_by_role(frames: Mapping[str, Any]) -> dict[str, Any]:
    """Key a caller's frames by our roles. Its keys may be other tools' words, such as wntr's `junctions`."""
    roles = {role_in_name(str(name)) or "": frame for name, frame in frames.items()}
    if len(roles) < len(frames) or not {"pipes", "nodes"} <= set(roles) <= set(FIELDS):
        raise InputError(tr("Give pipes and nodes, and no roles but {roles}.", roles=", ".join(FIELDS)))
    return {role: frame for role, frame in roles.items() if len(frame.columns) or role in ("pipes", "nodes")}
