"""Public names are promises: see docs/architecture.md."""

import pytest

from opus_water.tests.helpers.qgis_support import Run
from opus_water.tests.public_names import PRICES, VILLAGE, broken, promised, today


def test_every_promise_is_kept(plugin, tmp_path):
    assert broken(promised(), today(tmp_path)) == []


@pytest.mark.parametrize(
    ("key", "change", "is_broken"),
    [
        ("parameters", lambda own: ["NEW string", *own], False),
        ("parameters", lambda own: own[1:], True),
        ("parameters", lambda own: [entry.replace("SEED ", "SEEDS ") for entry in own], True),
        ("parameters", lambda own: [entry.replace("SEED integer", "SEED string") for entry in own], True),
        ("parameters", lambda own: [f"{entry} | list" for entry in own], False),
        ("required", lambda own: own[1:], False),
        ("required", lambda own: [*own, "SOURCES"], True),
        ("METHOD choices in order", lambda own: [*own, "new"], False),
        ("METHOD choices in order", lambda own: ["new", *own], True),
        ("METHOD choices in order", lambda own: own[::-1], True),
        ("CODE_PRESET choices by name", lambda own: [own[0], "new", *own[1:]], False),
        ("CODE_PRESET choices by name", lambda own: own[::-1], True),
        ("CODE_PRESET choices by name", lambda own: own[:-1], True),
    ],
)
def test_what_breaks_a_promise(key, change, is_broken):
    now = promised()
    now["opus:design"][key] = change(now["opus:design"][key])
    assert bool(broken(promised(), now)) == is_broken


def test_an_algorithm_that_is_gone_breaks_a_promise():
    assert broken(promised(), {name: own for name, own in promised().items() if name != "opus:exportinp"})


def test_a_preset_is_not_taken_by_its_index_which_a_new_one_would_move(plugin):
    run = Run("designinp", INP=VILLAGE, CATALOGUE=PRICES, CODE_PRESET=1)
    assert not run.ok
    assert "CODE_PRESET" in run.log
