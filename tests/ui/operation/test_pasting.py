"""Cells are pasted as spreadsheets hold them."""

import pytest

from opus_water.solver.model.errors import InputError
from opus_water.ui.operation.numbers import pasted_rows, rows_in
from opus_water.ui.state.tables import from_text


def pasted(text, width):
    return rows_in(pasted_rows(from_text(text), width))


@pytest.mark.parametrize(
    "text",
    [
        "0.5\r\n1.2\r\n1\r\n\r\n",
        "0,500\n1,200\n1,000",
        "0.5\t1.2\t1",
        "Homes\t0.5\t1.2\t1",
        "Weekday\n\nHour\tFactor\n1\t0.5\n2\t1.2\n3\t1",
        "\t0:00\t0.5\n\t8:00\t1.2\n\t16:00\t1",
        "Hour\t0\t8\t16\nFactor\t0.5\t1.2\t1",
    ],
)
def test_a_pattern(text):
    assert pasted(text, 1) == [(0.5,), (1.2,), (1,)]


@pytest.mark.parametrize("text", ["gpm\tft\n0\t90.5\n1,200\t60\n2,000\t9", "Q\t0\t1200\t2000\nH\t90,5\t60\t9"])
def test_a_curve(text):
    assert pasted(text, 2) == [(0, 90.5), (1200, 60), (2000, 9)]


@pytest.mark.parametrize(
    ("text", "words"),
    [("0.5\t0.6\n1.2\t1.1\n1\t1", "more columns"), ("0.5\n\n1", "Row 2 lacks"), ("0.5\n#N/A\n1", "Row 2: ")],
)
def test_what_is_unclear_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        pasted(text, 1)
