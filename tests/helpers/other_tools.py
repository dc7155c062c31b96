"""One network with every kind of element, as an EPANET file and as other tools and people would draw it."""

import geopandas
import pandas as pd
from shapely import LineString, Point

from opus_water.tests.helpers.epanet_files import Simulation, model_of
from opus_water.tests.helpers.support import EAST, NORTH

PLACES = {"R": (0, 0), "S": (300, 0), "A": (310, 0), "B": (800, 0), "C": (800, 500), "D": (810, 500)}
PLACES.update(E=(1200, 500), T=(300, 500))
JUNCTIONS = {"S": (5, 0), "A": (5, 0), "B": (12, 15), "C": (8, 10), "D": (8, 0), "E": (2, 6.5)}
PIPES = {
    "1": ("R", "S", 300, 250, 0, "Open"),
    "2": ("A", "B", 490, 200, 2.5, "Open"),
    "3": ("B", "C", 500, 110.5, 0, "Open"),
    "4": ("D", "E", 390, 152.4, 0, "Open"),
    "5": ("T", "C", 500, 100, 0, "Open"),
    "6": ("T", "B", 707, 150, 0, "CV"),  # held shut, as the pump lifts above the tank
    "7": ("B", "E", 640, 100, 0, "Closed"),
}
TANK = (45, 3, 1, 6, 12)
CURVE = [(0.0, 60.0), (30.0, 50.0), (60.0, 25.0)]


def inp(pump="POWER 15", roughness=120, formula="H-W", units="LPS", pattern="", options="", emitter=0):
    lines = ["[JUNCTIONS]", *(f"{name} {z} {demand} {pattern and 'day'}" for name, (z, demand) in JUNCTIONS.items())]
    lines += ["[RESERVOIRS]", "R 20", "[TANKS]", "T {} {} {} {} {} 0".format(*TANK), "[PIPES]"]
    lines += [f"{n} {a} {b} {length} {d} {roughness} {k} {status}" for n, (a, b, length, d, k, status) in PIPES.items()]
    lines += ["[PUMPS]", f"P S A {pump}", "[VALVES]", "V C D 150 PRV 25 0", "[EMITTERS]", f"E {emitter}"]
    lines += ["[CURVES]", *(f"lift {x} {y}" for x, y in CURVE if "lift" in pump)]
    lines += ["[PATTERNS]", pattern and f"day {pattern}", "[OPTIONS]", f"Units {units}", f"Headloss {formula}", options]
    lines += ["[COORDINATES]", *(f"{name} {EAST + x} {NORTH + y}" for name, (x, y) in PLACES.items()), "[END]"]
    return "\n".join(lines) + "\n"


def by_epanet(**changes):
    return Simulation(inp(**changes)).pressure


def wntr_model(**changes):
    return model_of(inp(**changes))


def _point(name):
    return Point(EAST + PLACES[name][0], NORTH + PLACES[name][1])


def _frame(fields, rows, shapes):
    """A field called - is left out."""
    kept = [(place, name) for place, name in enumerate(fields.split("|")) if name != "-"]
    return geopandas.GeoDataFrame({n: [row[p] for row in rows] for p, n in kept}, geometry=shapes, crs=32618)


def drawn(nodes, sources, tanks, pipes, pumps, valves, words=None, roughness=120):
    """The layers by role. Each argument is a layer's names for the values below, parted by |."""
    word = lambda own: (words or {}).get(own, own)  # noqa: E731
    line = lambda *ends: LineString(map(_point, ends))  # noqa: E731
    rows = [(n, a, b, length, d, roughness, k, word(status)) for n, (a, b, length, d, k, status) in PIPES.items()]
    return {
        "nodes": _frame(nodes, [(name, *own) for name, own in JUNCTIONS.items()], list(map(_point, JUNCTIONS))),
        "sources": _frame(sources, [("R", 20)], [_point("R")]),
        "tanks": _frame(tanks, [("T", *TANK)], [_point("T")]),
        "pipes": _frame(pipes, rows, [line(*own[:2]) for own in PIPES.values()]),
        "pumps": _frame(pumps, [("P", 15)], [line("S", "A")]),
        "valves": _frame(valves, [("V", word("PRV"), 150, 25)], [line("C", "D")]),
    }


def gusnet(roughness=120):
    layers = drawn(
        "name|elevation|base_demand",
        "name|base_head",
        "name|elevation|init_level|min_level|max_level|tank_diameter",
        "name|-|-|length|diameter|roughness|minor_loss|initial_status",
        "name|power",
        "name|valve_type|diameter|pressure_setting",
        {"CV": "Open"},
        roughness,
    )
    layers["pipes"]["check_valve"] = layers["pipes"]["name"] == "6"
    layers["nodes"]["base_demand"] = layers["nodes"]["base_demand"].where(lambda demand: demand > 0)
    layers["nodes"]["minimum_pressure"], layers["tanks"]["overflow"] = 500.0, False
    layers["pumps"] = layers["pumps"].assign(pump_type="POWER", pump_curve=str(CURVE), base_speed=1.0)
    layers["valves"] = layers["valves"].assign(flow_setting=3.0, throttle_setting=7.0, valve_status="Active")
    return layers


def save_qgisred(folder, units="CMH", multiplier="1.5"):
    """With the pump's curve, a pattern and the options in their tables. Returns the files by role."""
    layers = drawn(
        "Id|Elevation|BaseDem",
        "Id|TotalHead",
        "Id|Elevation|IniLevel|MinLevel|MaxLevel|Diameter",
        "PipeID|-|-|Length|Diameter|RoughCoeff|LossCoeff|IniStatus",
        "Id|-",
        "Id|Type|Diameter|Setting",
        {"Open": "OPEN", "Closed": "CLOSED"},
        0.1,
    )
    layers["pumps"]["IdHFCurve"], layers["nodes"]["IdPattDem"] = "lift", "day"
    names = {"nodes": "Junctions", "sources": "Reservoirs"}
    files = {role: folder / f"Town_{names.get(role, role.title())}.shp" for role in layers}
    for role, frame in layers.items():
        frame.to_file(files[role])
    options = [("Hydraulics", "UNITS", units), ("Hydraulics", "HEADLOSS", "D-W"), ("Report", "HEADLOSS", "YES")]
    options.append(("Hydraulics", "DEMAND MULTIPLIER", multiplier))
    save_dbf(folder / "Town_Options.dbf", options, ["Group", "Name", "Value"])
    save_dbf(folder / "Town_Curves.dbf", [("lift", *point) for point in CURVE], ["CurveID", "XValue", "YValue"])
    save_dbf(folder / "Town_Patterns.dbf", [("day", 2, 0.5), ("day", 1, 1.2)], ["PatternID", "Order", "Factor"])
    return files


QGISRED = {"pump": "HEAD lift", "roughness": 0.1, "formula": "D-W", "units": "CMH", "pattern": "1.2 0.5"}
QGISRED["options"] = "Demand Multiplier 1.5"


def save_dbf(path, rows, columns):
    import pyogrio

    pyogrio.write_dataframe(pd.DataFrame(rows, columns=columns), path, driver="ESRI Shapefile")


def save_demands(folder, demands, columns="DemandID|BaseDem|DemPattID"):
    """Save QGISRed's layer of further demands. Each is a node's name, a base demand and a pattern."""
    rows = [(f"D{number}", base, pattern) for number, (_, base, pattern) in enumerate(demands, start=1)]
    _frame(columns, rows, [_point(node) for node, *_ in demands]).to_file(folder / "Town_Demands.shp")


def save_project(path, variables=None, **qwater_entries):
    """Save the part of a QGIS project that has its variables and QWater's entries."""
    names, values = (
        "".join(f"<value>{text}</value>" for text in texts) for texts in (variables or {}, (variables or {}).values())
    )
    entries = "".join(f'<{key} type="QString">{value}</{key}>' for key, value in qwater_entries.items())
    path.write_text(
        f'<qgis version="3.22.0"><properties><QWater>{entries}</QWater><Variables>'
        f'<variableNames type="QStringList">{names}</variableNames>'
        f'<variableValues type="QStringList">{values}</variableValues></Variables></properties></qgis>'
    )


def qwater(properties="POWER 15"):
    """The pump and the valve are points, in place of the junctions on their two sides."""
    layers = drawn(
        "DC_ID|ELEVATION|DEMAND",
        "DC_ID|HEAD",
        "DC_ID|ELEVATION|INITIALLEV|MINIMUMLEV|MAXIMUMLEV|DIAMETER",
        "DC_ID|NODE1|NODE2|LENGTH|DIAMETER|ROUGHNESS|MINORLOSS|STATUS",
        "DC_ID|-",
        "DC_ID|TYPE|DIAMETER|SETTING",
        roughness=1.0,
    )
    pipes = layers["pipes"].replace({"NODE1": {"A": "P", "D": "V"}, "NODE2": {"S": "P"}})
    stub = pipes.iloc[[3]].assign(DC_ID="8", NODE1="C", NODE2="V", LENGTH=0.01, DIAMETER=500.0)
    layers["pipes"] = pd.concat([pipes, stub.set_geometry([LineString([_point("C"), _point("D")])], crs=32618)])
    layers["pipes"] = layers["pipes"].assign(DN=100, id=None).reset_index(drop=True)
    layers["nodes"] = layers["nodes"][layers["nodes"].DC_ID.isin(list("BCE"))]
    layers["pumps"] = _frame("DC_ID|ELEVATION|PROPERTIES", [("P", 5, properties)], [_point("S")])
    layers["valves"] = layers["valves"].assign(ELEVATION=8, SETTING="25").set_geometry([_point("D")], crs=32618)
    return layers


def qwater_with_shared_ids(sides):
    """The valve V runs from C to D. Its drawing has a pipe of its id on the `sides`: "inlet", "outlet" or both."""
    layers = qwater()
    pipes = layers["pipes"]
    if "inlet" in sides:  # with values that no pipe could have, as nothing reads them
        pipes.loc[pipes.DC_ID == "8", ["DC_ID", "LENGTH", "DIAMETER"]] = ["V", 0.0, 0.0]
    if "outlet" in sides:
        pipes.loc[pipes.DC_ID == "4", "NODE1"] = "D"
        outlet = pipes.iloc[[-1]].assign(DC_ID="V", NODE1="V", NODE2="D", LENGTH=500.0, DIAMETER=20.0)
        layers["pipes"] = pd.concat([pipes, outlet], ignore_index=True)
        junction = _frame("DC_ID|ELEVATION|DEMAND", [("D", *JUNCTIONS["D"])], [_point("D")])
        layers["nodes"] = pd.concat([layers["nodes"], junction], ignore_index=True)
    return layers


def qwater_with_check_valves():
    """The valve V is a check valve that water passes, and W one on pipe 6 that is held shut. With the model."""
    layers = qwater()
    pipes = layers["pipes"]
    pipes.loc[pipes.DC_ID == "6", ["NODE1", "STATUS"]] = ["W", "OPEN"]
    stub = pipes.iloc[[-1]].assign(DC_ID="9", NODE1="T", NODE2="W")
    stub = stub.set_geometry([LineString([_point("T"), _point("T")])], crs=32618)
    layers["pipes"] = pd.concat([pipes, stub], ignore_index=True)
    rows = [("V", "SOV", 50, "CV", 8, 3.0), ("W", "SOV", 150, "CV", 20, 0.0)]
    layers["valves"] = _frame("DC_ID|TYPE|DIAMETER|SETTING|ELEVATION|MINORLOSS", rows, [_point("D"), _point("T")])
    return layers, inp(roughness=1, formula="D-W").replace("V C D 150 PRV 25 0", "[PIPES]\nV C D 0.01 50 1 3 CV")


def as_qwater_names(pressures):
    return {{"S": "P", "A": "P_out", "D": "V_out"}.get(name, name): own for name, own in pressures.items()} | {
        "V": pressures["C"]
    }


def spanish():
    return drawn(
        "Código|Elevación|DEMANDA",
        "Código|Cota de agua",
        "Código|Cota|Nivel inicial|Nivel mínimo|Nivel máximo|Diámetro",
        "Código|Nodo inicial|Nodo final|Longitud|Diámetro interno|Rugosidad|Pérdidas menores|Estado",
        "Código|Potencia",
        "Código|Tipo|Diámetro|Consigna",
        {"Open": "Abierta", "Closed": "CERRADA", "CV": "Válvula de retención", "PRV": "Reductora de presión"},
    )


def portuguese():
    return drawn(
        "nome|cota_terreno|vazão",
        "nome|nível",
        "nome|cota_fundo|nivel_inicial|nivel_minimo|nivel_maximo|diametro",
        "trecho|no_montante|no_jusante|comprimento|diâmetro|rugosidade|perdas_localizadas|situação",
        "nome|potência",
        "nome|tipo_valvula|diametro|ajuste",
        {"Open": "aberto", "Closed": "Fechado", "CV": "retenção", "PRV": "VRP"},
    )


def english():
    return drawn(
        "Node ID|Ground Level|Base Demand",
        "Name|Water Level",
        "Name|Elev|Initial Level|Minimum Level|Maximum Level|Diameter",
        "Pipe ID|From|To|Length (m)|Diam_mm|C Factor|Minor Losses|Status",
        "Pump ID|Power (kW)",
        "Valve ID|Type|Dia|Setting",
        {"CV": "Check valve"},
    )


def save_files(layers, folder, suffix=".shp"):
    names = {"nodes": "nudos", "sources": "embalses", "tanks": "depósitos", "pipes": "tuberías", "pumps": "bombas"}
    files = {role: folder / f"red_{names.get(role, 'válvulas')}{suffix}" for role in layers}
    for role, frame in layers.items():
        frame.to_file(files[role])
    return files
