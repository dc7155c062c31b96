"""Small schemes with tanks."""

from opus_water.solver import api
from opus_water.tests.helpers.small_models import model

SIZES = [{"diameter_mm": size, "cost_per_m": size / 5} for size in (25, 32, 40, 50, 63, 80, 100, 150)]

# A spring fills Upper, whose zone fills Lower. Each inlet is drawn against the flow.
CHAIN = {
    "junctions": "M 150 0; A 110 2; B 60 1",
    "reservoirs": "Spring 200",
    "tanks": "Upper 140 1.5 0 3 6 0; Lower 90 1.5 0 3 4 0",
    "pipes": "1 Spring M 800 50 140; 2 Upper M 700 50 140; 3 Upper A 500 80 140; 4 Lower A 900 50 140; "
    "5 Lower B 600 50 140",
    "coordinates": "Spring 0 0; M 800 0; Upper 1500 0; A 2000 0; Lower 2900 0; B 3500 0",
}


def written(folder, sections, **changes):
    path = folder / "scheme.inp"
    path.write_text(model(**{**sections, **changes}))
    return path


def layers_of(folder, sections, tanks, **changes):
    """The model as a GeoPackage, in which the tanks have these fields: {id: {field: value}}."""
    import geopandas

    path = folder / "scheme.gpkg"
    api.check(written(folder, sections, **changes)).save(path)
    nodes = geopandas.read_file(path, layer="nodes")
    for name, fields in tanks.items():
        for field, value in fields.items():
            nodes[field] = [value if node == name else old for node, old in zip(nodes["id"], nodes[field])]
    nodes.to_file(path, layer="nodes")
    pipes = geopandas.read_file(path, layer="pipes")
    pipes[[field for field in pipes if not field.startswith("opus_")]].to_file(path, layer="pipes")
    return path
