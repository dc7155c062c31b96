"""A small network with old and new pipes, and a utility's inventory of them."""

import geopandas

from opus_water.tests.helpers.qgis_support import Run, layers_in, open_layer
from opus_water.tests.helpers.support import ROOT, loop_frames, save_frames

PVC = ROOT / "solver" / "presets" / "catalogues" / "pvc-metric.csv"  # C = 150
NEW = ("2", "3", "4")
INVENTORY_FIELDS = {"NOMINAL_FIELD": "dn", "MATERIAL_FIELD": "material", "STATUS_FIELD": "phase", "STATUS": "Proposed"}


def town_frames():
    """Pipe 1 exists and is kept. The others are to be laid."""
    frames = loop_frames()
    frames["pipes"] = frames["pipes"].assign(
        diameter=[250.0, None, None, None],
        roughness=100.0,
        action=["keep", "size", "size", "size"],
        status="open",
        material=["CI", None, None, None],
        phase=["In service", None, None, None],
    )
    return frames


def designed(folder, frames=None, algorithm="design", **criteria):
    """Design a network, and give the path of the output."""
    model = save_frames(frames or town_frames(), folder / "model.gpkg")
    path = folder / "designed.gpkg"
    search = {"METHOD": "opus"} if algorithm == "design" else {}
    asked = {"CATALOGUE": PVC, "MIN_PRESSURE": 25, **search, **criteria}
    run = Run(algorithm, **layers_in(model), **asked, OUTPUT_PIPES=path, OUTPUT_NODES=path)
    assert run.ok, run.log
    return path


def inventory(folder, ids=("1", *NEW, "9"), **columns):
    """Make a layer of the utility's own, with other names than the model's."""
    line = loop_frames()["pipes"].geometry[0]
    values = {"code": list(ids), "dn": 0, "material": "?", "phase": "Planned", "street": "High St", **columns}
    mains = geopandas.GeoDataFrame(values, geometry=[line] * len(ids), crs=32618)
    return save_frames({"mains": mains}, folder / "gis.gpkg")


def cells(layer):
    """All that a layer holds, by feature and field."""
    names = layer.fields().names()
    return {
        (feature.id(), name): str(value)
        for feature in layer.getFeatures()
        for name, value in [*zip(names, feature.attributes()), ("geometry", feature.geometry().asWkt())]
    }


def saved_cells(path, name):
    return cells(open_layer(path, name))


def changed_fields(before, after):
    assert before.keys() == after.keys()
    return {name for (key, name), value in before.items() if after[key, name] != value}
