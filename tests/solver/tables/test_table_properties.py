"""A table saved in any way gives what it was made from, or is refused as ambiguous. Never anything else."""

import csv
import io
import random
import unicodedata

import openpyxl
import pytest

from opus_water.solver.model.errors import Findings
from opus_water.solver.tables.catalogue.reading import read_catalogue
from opus_water.solver.tables.criteria import read_code, read_node_limits, read_pipe_actions
from opus_water.solver.tables.load_cases import read_load_cases

SEEDS = 80
IDS = ["1", "12", "007", "J-3", "Peña 4", "São João", "1.5"]
# Each header with what its unit is worth in SI.
SIZES = {"diameter_mm": 1e-3, "Diámetro interno (mm)": 1e-3, "Diâmetro (pol)": 0.0254, "Inner diameter, in": 0.0254}
PRICES = {"cost_per_m": 1, "Precio por metro": 1, "Preço (R$/m)": 1, "Price ($/ft)": 1 / 0.3048}
PRESSURES = {"min_pressure_m": 1, "Presión mínima (m.c.a.)": 1, "Pressão mínima [kPa]": 0.101972}
PRESSURES["Minimum pressure (psi)"] = 0.70307
FIRES = {"fire_lps": 1e-3, "Caudal de incendio (L/s)": 1e-3, "Vazão de incêndio (m³/h)": 1 / 3600}
ACTIONS = {"keep": "keep", "Mantener": "keep", "DISEÑAR": "size", "substituir": "replace", "Em paralelo": "parallel"}


class Price(float):
    pass


def amount(rng, least, most):
    return round(rng.uniform(least, most), rng.choice([0, 0, 1, 2, 3]))


def catalogue(rng):
    (size, metres), (price, per_metre) = rng.choice(list(SIZES.items())), rng.choice(list(PRICES.items()))
    sizes = [round(mm / 1000 / metres, rng.choice([1, 3])) for mm in rng.sample(range(50, 1600, 50), 4)]
    rows = [
        [f'Tubería; "{at}", PVC', size, Price(amount(rng, 2, 10 ** rng.randint(1, 7)))] for at, size in enumerate(sizes)
    ]
    expected = {(name, key): value for name, d, p in rows for key, value in (("d", d * metres), ("p", p * per_metre))}

    def read(path, findings):
        items = read_catalogue(path, findings).items
        return {(item.name, key): value for item in items for key, value in (("d", item.diameter), ("p", item.price))}

    return [rng.choice(["name", "Descripción"]), size, price], rows, expected, read


def node_limits(rng):
    (pressure, metres), (fire, flow) = rng.choice(list(PRESSURES.items())), rng.choice(list(FIRES.items()))
    rows = [[name, amount(rng, 5, 300), rng.choice([None, amount(rng, 5, 2000)])] for name in rng.sample(IDS, 4)]
    expected = {(name, "min_pressure"): least * metres for name, least, _ in rows}
    expected |= {(name, "fire_flow"): drawn * flow for name, _, drawn in rows if drawn}
    header = [rng.choice(["id", "Nudo", "ID do nó"]), pressure, fire]
    return header, rows, expected, lambda path, findings: flat(read_node_limits(path, IDS, findings))


def pipe_actions(rng):
    rows = [[name, rng.choice(list(ACTIONS)), amount(rng, 1, 3)] for name in rng.sample(IDS, 4)]
    expected = flat({name: {"action": ACTIONS[word], "cost_factor": factor} for name, word, factor in rows})
    header = rng.choice([["id", "action", "cost_factor"], ["Tubería", "Acción", "Factor de costo"]])
    return header, rows, expected, lambda path, findings: flat(read_pipe_actions(path, IDS, findings))


def load_cases(rng):
    rows = [[case, node, amount(rng, 1, 2000)] for case in ("día", "máxima") for node in rng.sample(IDS, 2)]

    def read(path, findings):
        return flat({case.name: case.by_node["demand_lps"] for case in read_load_cases(path, IDS, findings)})

    header = rng.choice([["case", "node", "demand_lps"], ["Cenário", "ID do nó", "Demanda (l/s)"]])
    return header, rows, {(case, node): demand / 1000 for case, node, demand in rows}, read


def code(rng):
    (pressure, metres), (fire, flow) = rng.choice(list(PRESSURES.items())), rng.choice(list(FIRES.items())[1:])
    rows = [[pressure, amount(rng, 5, 300)], [fire, amount(rng, 5, 2000)]]

    def read(path, findings):
        return {name: value for name, (_, value) in read_code(path, findings)[1].items()}

    header = rng.choice([["setting", "value"], ["Parámetro", "Valor"]])
    return header, rows, {"min_pressure": rows[0][1] * metres, "fire_flow": rows[1][1] * flow}, read


def flat(nested):
    return {(name, key): value for name, rule in nested.items() for key, value in rule.items()}


def save(rng, header, rows, path):
    form = rng.choice([",", ";", "\t", "xlsx"])
    mark, thousands = rng.choice([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\xa0")])
    money = rng.choice(["{}", "${}", "{} €", "R$ {}", "COP {}", "{} USD"])

    def typed(value):
        if not isinstance(value, float):
            return f"{value}.0" if value in ("1", "12") and rng.random() < 0.3 else value
        if form == "xlsx" and rng.random() < 0.7:
            return float(value)
        text = f"{value:,.3f}".rstrip("0").rstrip(".").translate({ord(","): thousands, ord("."): mark})
        return money.format(text) if isinstance(value, Price) else text

    spell = rng.choice(
        [str, str.upper, lambda text: unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()]
    )
    order = rng.sample(range(len(header)), len(header))
    body = [[typed(row[at]) for at in order] for row in rng.sample(rows, len(rows))]
    names = [spell(header[at]) for at in order]
    for extra in rng.sample([[], [None] * len(order), names], rng.randint(0, 3)):
        body.insert(rng.randint(0, len(body)), extra)
    titles = rng.sample([["Acueducto de Ejemplo, 2026"], [], ["Revisión", "3"]], rng.randint(0, 3))
    notes = rng.sample([["Total"], ["* Sin IVA; véase el anexo"], ["Fonte: projeto"]], rng.randint(0, 2))
    margin = [None] * rng.randint(0, 1)
    lines = [margin + line for line in (*titles, names, *body, *notes)]
    if form == "xlsx":
        workbook = openpyxl.Workbook()
        for line in lines:
            workbook.active.append(line)
        workbook.save(path)
    else:
        text = io.StringIO()
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=form, quoting=quoting, lineterminator=rng.choice(["\n", "\r\n"])).writerows(lines)
        path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@pytest.mark.parametrize("make", [catalogue, node_limits, pipe_actions, load_cases, code])
def test_a_table_gives_its_values_however_it_is_saved(make, tmp_path):
    refused = 0
    for seed in range(SEEDS):
        rng, findings, path = random.Random(seed), Findings(), tmp_path / str(seed)
        header, rows, expected, read = make(rng)
        save(rng, header, rows, path)
        found = read(path, findings)
        if findings.faults:
            refused += 1
            assert all("could be" in fault.problem for fault in findings.faults), (seed, findings.faults)
        else:
            assert found == {
                key: cell if isinstance(cell, str) else pytest.approx(cell, rel=1e-5) for key, cell in expected.items()
            }, seed
    assert refused < SEEDS / 4
