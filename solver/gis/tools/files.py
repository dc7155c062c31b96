"""Gathering what other tools keep apart from their layers, as `Layers.apart`. Light to import."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree  # nosec B405 # see `_project_xml`

from ...model.errors import Fault, InputError
from ...storage.encoding import read_bytes
from ...tables.cells.reading import as_text
from ...text import listing, tr
from ..schema.layers import Layers, Records, qgisred_files

# The keys of a project's record.
GUSNET_PREFIX = "gusnet_"
QWATER_CURVES = "qwater_curves"
QWATER_TEMPLATE_NAME = "qwater_template_name"
QWATER_TEMPLATE = "qwater_template"
PROJECT_FILE = "project_file"
"""The name of a project that was found beside the layers."""
PLACE = "opus_place"
"""In a record of QGISRed's demands, the x and y of its point."""

Entry = Callable[[str, str], str]
"""Reads a project's entry by its scope and its key. It is blank if there is none."""


def project_of(layers: Layers) -> Mapping[str, object]:
    """Return the project's record, which is empty where there is no project."""
    return dict(*layers.apart.get("project", ()))


def qgisred_tables(pipes: Path, read: Callable[[Path], Records]) -> dict[str, Records]:
    """Read the tables beside a file named <network>_Pipes.shp. `read` gives each point of a shapefile its `PLACE`."""
    tables = {name: read(file) for name, file in qgisred_files(pipes).items()}
    # Only closed isolation valves are warned of, so the open ones are not kept.
    if closed := list(filter(_is_closed, tables.pop("isolationvalves", ()))):
        tables["isolationvalves"] = closed
    return tables


def _is_closed(valve: Mapping[str, object]) -> bool:
    return any(name.lower().endswith("status") and as_text(value).upper() == "CLOSED" for name, value in valve.items())


def project_record(variables: Mapping[str, object], entry: Entry, folders: Sequence[Path]) -> dict[str, object]:
    """Gather Gusnet's variables, and QWater's curves and template, which may be in one of the `folders`."""
    record = {name: value for name, value in variables.items() if name.startswith(GUSNET_PREFIX)}
    record[QWATER_CURVES] = entry("QWater", "CURVES")
    # Stored runs have a digest of this record, so a project with no template must get no more keys.
    if places := template_places(entry, folders):
        record[QWATER_TEMPLATE_NAME] = places[-1].name
    if found := [place for place in places if place.is_file()]:
        record[QWATER_TEMPLATE] = read_bytes(found[0])
    return record


def template_places(entry: Entry, folders: Sequence[Path]) -> list[Path]:
    """List where QWater's template may be: where the project says, and by its name alone, if the project has moved."""
    stated = entry("QWater", "templateinpfile") or entry("ghydraulics", "templateinpfile")
    name = PureWindowsPath(stated).name  # which takes either kind of slash
    return [folder / path for path in (stated, name) for folder in folders] if name else []


def project_beside(pipes: Path) -> dict[str, object]:
    """Find the QGIS project in the pipes' folder that has a tool's settings, and read them.

    A project whose layers are all of other files is passed over. Raises `InputError` if several are left that differ.
    """
    found = {}
    for file in sorted(pipes.parent.iterdir()):
        if file.suffix.lower() in (".qgs", ".qgz"):
            root = _project_xml(file)
            sources = [source.text for source in root.iter("datasource") if source.text]
            record = _record_in(root, file.parent)
            may_have_pipes = not sources or any(pipes.name in source for source in sources)
            if any(record.values()) and may_have_pipes:
                found[file] = record
    records = list(found.values())
    if any(record != records[0] for record in records):
        message = "The projects {names} have different settings for these layers. Keep one of them in this folder."
        raise InputError([Fault(tr(message, names=listing(file.name for file in found)), pipes.name)])
    return {**records[0], PROJECT_FILE: next(iter(found)).name} if found else {}


def _project_xml(file: Path) -> ElementTree.Element:
    try:
        if file.suffix.lower() == ".qgs":
            data = file.read_bytes()
        else:
            with zipfile.ZipFile(file) as archive:
                data = b"".join(archive.read(name) for name in archive.namelist() if name.lower().endswith(".qgs"))
        # ElementTree fetches no outside entity, and Expat limits how far the others may expand.
        return ElementTree.fromstring(data)  # nosec B314
    except (OSError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        message = "This project may have the layers' settings, and cannot be read ({cause}). Save it again, or move it."
        raise InputError([Fault(tr(message, cause=error), file.name)]) from error


def _record_in(root: ElementTree.Element, folder: Path) -> dict[str, object]:
    """Gather the project's record from its XML, as QGIS would give it from an open project."""

    def elements(scope: str, key: str) -> list[ElementTree.Element]:
        return _named(_named(root.findall("properties"), scope), key)

    def entry(scope: str, key: str) -> str:
        return "".join(element.text or "" for element in elements(scope, key))

    def listed(key: str) -> list[str]:
        return [value.text or "" for element in elements("Variables", key) for value in element]

    variables = dict(zip(listed("variableNames"), listed("variableValues")))
    return project_record(variables, entry, [folder])


def _named(parents: Iterable[ElementTree.Element], name: str) -> list[ElementTree.Element]:
    """Return their children of this name, which a project has as the tag or as an attribute."""
    return [child for parent in parents for child in parent if child.get("name", child.tag) == name]
