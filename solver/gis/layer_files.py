"""Finding a network's layers by their names and fields: in a GeoPackage, in a folder, or beside the file of pipes."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas
import pyogrio
import shapely

from ..model.errors import Fault, InputError
from ..text import listing, tr
from .schema.layers import FIELDS, LAYER_SUFFIXES, TOOL_FIELD, Records
from .schema.recognition import likely_role, recognise, role_in_name, tool_in_names
from .tools.files import PLACE, project_beside, qgisred_tables

_Place = tuple[Path, "str | None"]  # a file, and the layer in it


def read_layers(path: Path) -> tuple[dict[str, Any], dict[str, Records]]:
    """GeoDataFrames by role, and `Layers.apart`."""
    # QGIS may leave this option empty for the whole process, and GDAL then ignores a shapefile's own encoding.
    is_ignored = pyogrio.get_gdal_config_option("SHAPE_ENCODING") == ""
    if is_ignored:
        pyogrio.set_gdal_config_options({"SHAPE_ENCODING": None})
    try:
        places = _places(path)
        chosen = _by_role(places, path)
        frames = {role: _read(name, *places[name]) for role, name in chosen.items()}
        fields = [field for frame in frames.values() for field in frame.columns]
        apart = _kept_apart(places[chosen["pipes"]][0], fields)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, OSError) as error:
        problem = tr("Its layers cannot be read ({cause}). Check its path.", cause=error)
        raise InputError([Fault(problem, path.name)]) from error
    finally:
        if is_ignored:
            pyogrio.set_gdal_config_options({"SHAPE_ENCODING": ""})
    return frames, apart


def _kept_apart(pipes: Path, fields: Sequence[str]) -> dict[str, Records]:
    apart = qgisred_tables(pipes, _records)
    # Layers of no such tool need no project, and a faulty one beside them must not stop their run.
    may_have_project = tool_in_names(fields) not in ("", "QGISRed") or TOOL_FIELD in fields
    if may_have_project and (project := project_beside(pipes)):
        apart["project"] = [project]
    return apart


def _records(file: Path) -> Records:
    has_places = file.suffix.lower() == ".shp"
    frame = pyogrio.read_dataframe(file, read_geometry=has_places)
    cells = frame.drop(columns="geometry") if has_places else frame
    records: list[dict[str, object]] = cells.astype(object).where(cells.notna(), None).to_dict("records")
    for record, shape in zip(records, frame.geometry if has_places else ()):
        record[PLACE] = next(map(tuple, shapely.get_coordinates(shape).tolist()), None)
    return records


def _places(path: Path) -> dict[str, _Place]:
    """By the layers' names. Beside Net1_pipes.shp, those that count are Net1_<one word>.shp."""
    if path.suffix.lower() == ".gpkg":
        return {name: (path, name) for name in pyogrio.list_layers(path)[:, 0].tolist()}
    if (own := path / f"{path.name}.shp").is_file():  # wntr gives each shapefile a folder of its name
        path = own
    folder = path if path.is_dir() else path.absolute().parents[path.absolute().parent.name == path.stem]
    found = [file / f"{file.name}.shp" if file.is_dir() else file for file in sorted(folder.iterdir())]
    files = [file for file in found if file.suffix.lower() in LAYER_SUFFIXES[1:] and file.is_file()]
    if not path.is_dir():
        path.stat()  # it may not be there
        files = [file for file in files if file.suffix == path.suffix and _prefix(file) == _prefix(path)]
    return {file.name: (file, None) for file in files}


def _prefix(file: Path) -> str:
    return re.sub(r"[^\W\d_]+$", "", file.stem).lower()


def _by_role(places: Mapping[str, _Place], path: Path) -> dict[str, str]:
    """A layer that has a role's own name has that role. Only pipes and nodes are looked for by their fields alone."""
    stems = {name: name if layer else file.stem for name, (file, layer) in places.items()}
    fields, likely = {}, {}
    for name, (file, layer) in places.items():
        info = pyogrio.read_info(file, layer=layer)
        kind, fields[name] = info["geometry_type"] or "", info["fields"].tolist()
        geometry = "point" if "Point" in kind else "line" if "Line" in kind or "Curve" in kind else ""
        if stems[name].lower() not in FIELDS and info["features"]:
            # A layer that mixes single and multiple parts states no kind.
            kinds = ("line", "point") if kind == "Unknown" and role_in_name(stems[name]) else (geometry,)
            roles = [likely_role(stems[name], own, fields[name]) for own in kinds]
            likely[name] = role_in_name(stems[name]) if role_in_name(stems[name]) in roles else roles[-1]
    chosen = {}
    for role in FIELDS:
        found = [name for name in likely if likely[name] == role]
        named = [name for name in found if role_in_name(stems[name])]
        if role == "sources" and len(named) > 1:  # QGISRed's Sources are of water quality
            named = [name for name in named if "head" in recognise(role, fields[name]).fields] or named
        found = (
            [name for name in places if stems[name].lower() == role] or named or found * (role in ("pipes", "nodes"))
        )
        if len(found) > 1:
            problem = tr("Each of {names} could be the {role}. Keep one network here.", names=listing(found), role=role)
            raise InputError([Fault(problem, path.name)])
        if found:
            chosen[role] = found[0]
    if not {"pipes", "nodes"} <= set(chosen):
        problem = tr('It needs layers named "pipes" and "nodes", and has: {names}.', names=listing(places))
        raise InputError([Fault(problem, path.name)])
    return chosen


def _read(name: str, file: Path, layer: str | None) -> Any:
    frame = geopandas.read_file(file, layer=layer, fid_as_index=True)
    frame.attrs["name"] = name
    return frame


def frames_by_role(frames: Mapping[str, Any]) -> dict[str, Any]:
    """The keys may be other tools' words for the roles, such as wntr's `junctions` and `reservoirs`."""
    roles = {role_in_name(str(name)) or "": frame for name, frame in frames.items()}
    if len(roles) < len(frames) or not {"pipes", "nodes"} <= set(roles) <= set(FIELDS):
        raise InputError(tr("Give pipes and nodes, and no roles but {roles}.", roles=", ".join(FIELDS)))
    return {role: frame for role, frame in roles.items() if len(frame.columns) or role in ("pipes", "nodes")}
