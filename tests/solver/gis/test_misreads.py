"""Ordinary layers and tables whose names or numbers could be taken for something else."""

import pytest

from opus_water.solver.api import InputError, Reading, Units, check
from opus_water.solver.model.errors import Findings
from opus_water.solver.storage.encoding import decode, encoding_for
from opus_water.solver.tables.catalogue.reading import read_catalogue
from opus_water.solver.tables.criteria import read_node_limits
from opus_water.solver.tables.load_cases import read_load_cases
from opus_water.tests.helpers.support import loop_frames


def layers(nodes=None, pipes=None, without=()):
    frames = loop_frames()
    frames["pipes"] = frames["pipes"].assign(diameter=[200, 150, 100, 100], roughness=130)
    more = {"nodes": nodes or {}, "pipes": pipes or {}}
    return {
        role: frame.drop(columns=list(without), errors="ignore").assign(**more[role]) for role, frame in frames.items()
    }


def test_a_layers_2_600_is_read_as_its_other_numbers_show_or_refused():
    nodes = {"elevation": ["2.655", "2.610", "2.612", "2.608"], "head": [2660, None, None, None]}
    with pytest.raises(InputError, match=r'"2\.610" could be 2\.610 or 2610'):
        check(layers(nodes))
    found = check(layers({**nodes, "demand": [None, "20,0", "15", "10"]}))
    assert found.pressures_m == pytest.approx(check(layers()).pressures_m)


def test_de_alone_is_an_outer_diameter_and_no_node():
    outer = {"DE": [225, 160, 110, 110]}
    assert check(layers(pipes=outer)).pressures_m == pytest.approx(check(layers()).pressures_m)
    with pytest.raises(InputError, match="nominal or an outer size"):
        check(layers(pipes=outer, without=["diameter"]))


def test_wntrs_names_alone_do_not_make_litres_cubic_metres():
    pipes = {"start_node_name": list("RABC"), "end_node_name": list("ABCA"), "diam_mm": [200, 150, 100, 100]}
    frames = layers({"base_demand": [None, 20, 15, 10]}, pipes, ["demand", "diameter"])
    with pytest.raises(InputError, match="no diameters in metres confirm it"):
        check(frames)
    assert check(frames, reading=Reading(units=Units("LPS"))).pressures_m == pytest.approx(check(layers()).pressures_m)


@pytest.mark.parametrize(
    ("nodes", "pipes", "without", "warning"),
    [
        ({"consumo": [None, 20, 15, 10]}, {}, "demand", "If it is billed use"),
        ({"carga": [60, 55, None, None], "demand": [0, 0, 15, 10]}, {}, "head", "these are RESERVOIRS: A, R"),
        ({"nivel_agua": [35, None, None, None]}, {}, "head", "below the ground at R"),
        ({"elevation_": [180, 33, 39, 26]}, {}, "elevation", "may have had its unit cut off"),
        ({"z": 0.0}, {}, "elevation", "is 0 throughout"),
        ({}, {"diametro": [12, 10, 8, 8]}, "diameter", "If it is in inches"),
    ],
)
def test_a_doubtful_field_gets_a_warning(nodes, pipes, without, warning):
    assert warning in " ".join(check(layers(nodes, pipes, [without])).warnings)


def test_a_pipes_cota_and_a_nodes_altura_and_presion_are_not_read():
    found = check(layers({"altura": [5, 1, 1, 1], "presion": [0, 99, 99, 99]}, {"cota": [1, 2, 3, 4]}))
    assert (found.feasible, found.warnings) == (True, ())
    assert found.pressures_m == pytest.approx(check(layers()).pressures_m)


@pytest.mark.parametrize("header", ["No.", "Nº", "N.º", "NO"])
def test_the_number_of_a_row_is_no_node(header, write):
    table = write("cases.csv", f"{header};Escenario;Presión mínima (m)\n1;punta;15\n")
    (case,) = read_load_cases(table, ["1"], Findings())
    assert case.whole == {"min_pressure_m": 15}
    table = write("limits.csv", f"{header};Nó;Pressão mínima (m)\n1;Rua\xa02;15\n")
    assert read_node_limits(table, ["1", "Rua 2"], Findings()) == {"Rua 2": {"min_pressure": 15}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Diameter (mm),Wall thickness (mm),Price ($/m)\n110,10,5", "may be outer diameters"),
        ("Diámetro (mm);RDE;Precio por m\n110;21;5", "may be outer diameters"),
        ("Diámetro interno (mm);Precio por tubo\n99;500", "for a whole pipe"),
    ],
)
def test_a_makers_list_is_not_taken_for_bores_and_metres(text, cause, write):
    read_catalogue(write("list.csv", text), findings := Findings())
    with pytest.raises(InputError, match=cause):
        findings.raise_faults()


@pytest.mark.parametrize("outer", ["Diameter (mm)", "OD (mm)"])
def test_id_with_a_unit_is_the_bore(outer, write):
    table = write("list.csv", f"ID,{outer},I.D. (mm),SDR,Price per m\n1,110,99,21,5")
    (item,) = read_catalogue(table, findings := Findings()).items
    assert (item.diameter, findings.faults) == (pytest.approx(0.099), [])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Узел 1; ул. Мира", "cp1251"), ("配水池からのポンプ", "cp932"), ("Ação, cañería ÁÉ — 5°", "cp1252")],
)
def test_a_code_page_is_told_by_its_letters(text, encoding, monkeypatch):
    if encoding == "cp932":  # it is a candidate only on a Japanese PC
        monkeypatch.setattr("opus_water.solver.storage.encoding.local_code_page", lambda: encoding)
    decoded = decode(text.encode(encoding))
    assert (decoded.text, decoded.encoding) == (text, encoding)
    assert encoding_for(text, encoding) == encoding
    assert encoding_for(f"{text} ✓", encoding) == "utf-8"
