"""Digests of canonical JSON."""

import hashlib
import math

import numpy as np
import pytest

from opus_water.solver.model.units import METRIC
from opus_water.solver.storage.digest import digest, is_first_form, unordered, without_blanks


def test_a_digest_is_of_canonical_json_and_shows_its_form():
    content = {"b": (20.0, 0.1, -0.0, math.inf, None, True), "a": "Peñón"}
    text = rb'{"a":"Pe\u00f1\u00f3n","b":[20,0.1,0,"inf",null,true]}'
    assert digest(content) == "v2:" + hashlib.sha256(text).hexdigest()
    assert [is_first_form(stored) for stored in (digest(content), "247887147126abcd", "")] == [False, True, False]


def test_numpys_values_count_as_pythons():
    values = [np.float64(0.1), np.int32(3), np.bool_(True), np.str_("a"), np.array([1.0, 2.5])]
    assert digest(values) == digest([0.1, 3, True, "a", [1, 2.5]])


def test_an_object_is_refused_since_its_fields_may_be_renamed():
    with pytest.raises(TypeError, match="Units"):
        digest({"units": METRIC})


def test_rows_count_in_any_order_but_each_time():
    assert unordered([{"a": 1}, {"b": 2}]) == unordered([{"b": 2}, {"a": 1.0}])
    assert unordered([{"a": 1}]) != unordered([{"a": 1}, {"a": 1}])


def test_zero_is_no_blank_and_nor_is_a_false_within_a_value():
    values = {"zero": 0.0, "open": {"P1": False}}
    assert without_blanks({**values, "none": None, "no": np.bool_(False), "text": "", "list": ()}) == values
