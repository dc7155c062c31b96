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


# The demand in each three hours from midnight, as a share of the mean.
DAY = {"patterns": "1 0.2 0.4 1.6 1.4 1.0 1.2 1.6 0.6", "times": "Pattern Timestep 3:00"}

# A spring fills one tank, and the village draws 5 L/s from that: 54 m³ in three hours, and 432 m³ a day.
VILLAGE = {
    "junctions": "M 150 0; A 110 2; B 100 3",
    "reservoirs": "Spring 200",
    "tanks": "T 140 2 0.5 4.5 6 0",
    "pipes": "1 Spring M 800 100 140; 2 M T 700 100 140; 3 T A 500 100 140; 4 A B 400 80 140",
    "coordinates": "Spring 0 0; M 800 0; T 1500 0; A 2000 0; B 2400 0",
    **DAY,
}
PUMPED = {
    **VILLAGE,
    "junctions": "M 80 0; A 110 2; B 100 3",
    "reservoirs": "Spring 80",
    "pipes": VILLAGE["pipes"].replace("1 Spring M 800 100 140; ", ""),
    "pumps": "P Spring M HEAD lift",
    "curves": "lift 16 85",
}
