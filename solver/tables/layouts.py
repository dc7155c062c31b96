"""The columns of each table, and the names that people give them in English, Spanish and Portuguese."""

from __future__ import annotations

from dataclasses import replace

from ..model.inputs.criteria import CRITERIA
from .headers.columns import Column, TableLayout


def _number(names: str, quantity: str = "", stands_for: str = "") -> Column:
    return Column(names, quantity, is_number=True, stands_for=stands_for)


_MIN_PRESSURE = _number("min pressure, pmin, p min, required pressure", "pressure")
_MAX_PRESSURE = _number("max pressure, pmax, p max", "pressure")
_FIRE = _number("fire, fire flow, fire demand, fireflow", "flow")
_MAX_VELOCITY = _number("max velocity, vmax, v max", "velocity")
_MAX_LOSS = _number("max loss, max head loss, max unit loss, max loss unitaria, max loss carga", "gradient")
_NOTE = Column("note, notes, comment, comments, remarks, nota, notas, observaciones, observacoes, obs, fid")
_MOST_ELEMENTS = 250_000  # a row for each node or pipe of the largest network that is designed, and some to spare

CATALOGUE = TableLayout(
    "catalogue",
    {
        "diameter_mm": _number("diameter, pipe diameter", "diameter", "inner_diameter_mm"),
        "inner_diameter_mm": _number("inner diameter, inner, bore, di, d inner, pipe inner diameter", "diameter"),
        "outer_diameter_mm": _number("outer diameter, outer, d outer, pipe outer diameter", "diameter"),
        # Not a number that shows the decimal mark: SDR 13.6 keeps its point in lists that have commas.
        "sdr": Column("sdr, dr, rde, rd, dimension ratio, standard dimension ratio"),
        "wall_mm": _number("wall, wall thickness, thickness, min wall, min wall thickness, min thickness", "diameter"),
        "nominal_mm": _number("nominal, nominal diameter, nominal size, dn, diameter dn", "diameter"),
        "cost_per_m": _number("cost, unit cost, pipe cost", "price"),
        "example_cost_per_m": _number("example cost", "price", "cost_per_m"),
        "length_m": _number("length, pipe length, coil length", "length"),
        "name": Column("name, description, descripcion, descricao"),
        "item": Column("item, product, producto, produto, articulo", stands_for="name"),
        "material": Column("material"),
        "pressure_class": Column("pressure class, class", "pressure"),
        "pn": Column("pn, nominal pressure", "pressure", stands_for="pressure_class"),
        "roughness_c": _number(
            "roughness c, c, c factor, coefficient c, hazen williams, c hazen williams, c hw, hw, "
            "coefficient hazen williams, roughness hazen williams"
        ),
        "roughness_mm": _number("roughness mm, roughness absoluta mm, absolute roughness mm, ks mm"),
        "roughness_n": _number("roughness n, manning, manning n, manning s n, coefficient manning"),
        "roughness": _number("roughness, roughness coefficient"),
        "unit": Column("unit, unit medida"),
        "currency": Column("currency, moneda, moeda"),
        "note": _NOTE,
    },
    keys=("diameter_mm", "inner_diameter_mm", "outer_diameter_mm"),
    values=("cost_per_m", "example_cost_per_m"),
    most_rows=10_000,  # every pipe has an option for each, so this is far below the others
)

NODE_LIMITS = TableLayout(
    "node_limits",
    {
        "id": Column("id, node, node id"),
        "min_pressure_m": _MIN_PRESSURE,
        "max_pressure_m": _MAX_PRESSURE,
        "hydrant": Column("hydrant"),
        "fire_lps": _FIRE,
        "case": Column("case, load case, case carga"),  # only to tell a table of load cases from this one
        "note": _NOTE,
    },
    keys=("id",),
    values=("min_pressure_m", "max_pressure_m", "hydrant", "fire_lps"),
    most_rows=_MOST_ELEMENTS,
)

PIPE_ACTIONS = TableLayout(
    "pipe_actions",
    {
        "id": Column("id, pipe, pipe id"),
        "action": Column("action, accion, acao"),
        "group_id": Column("group, group id"),
        "material": Column("material, new mat, new material, material nuevo, material novo"),
        "min_size_mm": _number("min size, min diameter, min dn", "diameter"),
        "max_size_mm": _number("max size, max diameter, max dn", "diameter"),
        "cost_factor": _number("cost factor"),
        "note": _NOTE,
    },
    keys=("id",),
    values=("action", "group_id", "material", "min_size_mm", "max_size_mm", "cost_factor"),
    most_rows=_MOST_ELEMENTS,
)

_CASE_VALUES = {
    "demand_lps": _number("demand, base demand, flow", "flow"),
    "min_pressure_m": _MIN_PRESSURE,
    "max_pressure_m": _MAX_PRESSURE,
    "fire_lps": _FIRE,
    "fires": _number("fires, incendios, incendios simultaneos"),
    "factor": _number("factor, demand factor, peak factor, factor pico, factor punta", "ratio"),
    "hour": _number("hour", "hours"),
    "max_velocity_m_s": _MAX_VELOCITY,
    "max_loss_m_km": _MAX_LOSS,
    "node": Column("node, node id"),
}

LOAD_CASES = TableLayout(
    "load_cases",
    {"case": NODE_LIMITS.columns["case"], **_CASE_VALUES, "note": _NOTE},
    keys=("case",),
    values=tuple(_CASE_VALUES),
    most_rows=2 * _MOST_ELEMENTS,  # a node may have a row in several cases
)

ISOLATION_VALVES = TableLayout(
    "isolation_valves",
    {
        "pipe": Column("pipe, pipe id, pipe name"),
        "node": Column("node, node id, node name"),
        "note": Column(f"{_NOTE.names}, id, name, valve, valve id, valvula, id valvula"),
    },
    keys=("pipe",),
    values=("node",),
    most_rows=2 * _MOST_ELEMENTS,  # one at each end of every pipe
)

STUDY_AREA = TableLayout(
    "study_area",
    {"id": NODE_LIMITS.columns["id"], "pipe": ISOLATION_VALVES.columns["pipe"], "note": _NOTE},
    keys=("id", "pipe"),
    values=("id", "pipe"),
    most_rows=2 * _MOST_ELEMENTS,  # every node and every pipe
)

SOURCE_HEADS = TableLayout(
    "source_heads",
    {
        "id": Column("id, source, source id, node, node id, name, fuente, fonte"),
        "kind": Column("kind, type, tipo"),
        "min_head_m": _number("min head, min level, min carga, min cota, min nivel", "length"),
        "max_head_m": _number("max head, max level, max carga, max cota, max nivel", "length"),
        "min_height_m": _number("min height, min altura", "length"),
        "max_height_m": _number("max height, max altura", "length"),
        "min_lift_m": _number("min lift, min altura bombeo, min altura manometrica", "length"),
        "max_lift_m": _number("max lift, max altura bombeo, max altura manometrica", "length"),
        "cost_per_m": _number("cost, unit cost, head cost", "price"),
        "pumped": Column("pumped, bombeado, bombeada, bombeo, bombeamento"),
        "flow_lps": _number("flow, duty flow, pump flow, flow diseno, flow projeto", "flow"),
        "note": _NOTE,
    },
    keys=("id",),
    values=("max_head_m", "max_height_m", "max_lift_m"),
    most_rows=10_000,
)

BREAK_PLACES = TableLayout(
    "break_places",
    {
        "node": ISOLATION_VALVES.columns["node"],
        "pipe": ISOLATION_VALVES.columns["pipe"],
        "distance_m": _number("distance, chainage, station, distancia, progresiva, abscisa, estaca", "length"),
        "place": Column("place, rule, action, lugar, local, regla, regra, accion, acao"),
        "note": Column(f"{_NOTE.names}, name"),
    },
    keys=("node", "pipe"),
    values=("distance_m", "place"),
    most_rows=2 * _MOST_ELEMENTS,  # every node and every pipe
)

TANKS = TableLayout(
    "tank_table",
    {
        "id": Column("id, tank, tank id, node, node id, name, tanque, deposito, reservatorio"),
        "inlet": Column("inlet, inlet type, float valve, entrada, tipo entrada"),
        "inlet_level_m": _number("inlet level, inlet lvl, inlet height, nivel entrada, altura entrada", "length"),
        "inlet_pipe": Column("inlet pipe, inlet pipes, pipe entrada"),
        "inflow_hours": _number("inflow hours, fill hours, refill hours, horas llenado, horas enchimento"),
        "inflow_start": Column("inflow start, fill start, inicio llenado, inicio enchimento"),
        "fire_reserve_m3": _number("fire reserve, fire res, fire volume, fire reserva", "volume"),
        "emergency_hours": _number("emergency hours, emergency reserve, emerg hrs, horas emergencia"),
        "size_tank": Column("size tank, dimensionar, dimensionar tanque"),
        "note": _NOTE,
    },
    keys=("id",),
    values=("inlet", "inflow_hours", "inflow_start", "fire_reserve_m3", "emergency_hours", "size_tank"),
    most_rows=10_000,
)

CODE = TableLayout(
    "code",
    {
        "setting": Column("setting, parameter, parametro, criterion, criterio"),
        "value": _number("value, valor"),
        "unit": Column("unit"),
        "note": _NOTE,
    },
    keys=("setting",),
    values=("value",),
    most_rows=1_000,
)

ECONOMICS = replace(CODE, name="economics")
ECONOMIC_SETTINGS = {
    "pump_hours": "pumping hours, horas bombeo, horas bombeamento",
    "efficiency_percent": "efficiency, pump efficiency, eficiencia, rendimiento, rendimento",
    "pump_cost_per_kw": "cost kw, cost bomba kw",
    "energy_cost_per_kwh": "cost kwh, electricity cost kwh, cost energia kwh, tarifa kwh",
    "years": "life, design life, anos, vida util",
    "discount_percent": "discount, discount rate, descuento, tasa descuento, desconto, taxa desconto",
    "inflation_percent": "inflation, inflation rate, inflacion, inflacao",
}
"""With the other names that people give each."""

LAYOUTS = {
    layout.name: layout
    for layout in (CATALOGUE, NODE_LIMITS, PIPE_ACTIONS, LOAD_CASES, ISOLATION_VALVES, STUDY_AREA, ECONOMICS, CODE)
}
LAYOUTS[SOURCE_HEADS.name] = SOURCE_HEADS
LAYOUTS[BREAK_PLACES.name] = BREAK_PLACES
LAYOUTS[TANKS.name] = TANKS

# What a design code may call a criterion, besides its name.
_OTHER_NAMES = {
    "max_loss": _MAX_LOSS.names,
    "peak_factor": "factor pico, factor punta, factor ponta",
    "fires_at_once": "incendios simultaneos, hidrantes simultaneos",
    "fire_pressure": "min fire pressure",
    "fire_velocity": "max fire velocity",
    "hours": "horas",
    "min_diameter": "min inner diameter",
}

SETTINGS = {
    **{
        name: _number(f"{name}, {_OTHER_NAMES.get(name, name)}", criterion.quantity)
        for name, criterion in CRITERIA.items()
        if criterion.kind == "number"
    },
    "source": Column("source, fuente, fonte, norma"),
}
"""The settings of a design code, which are recognised as headers are."""
