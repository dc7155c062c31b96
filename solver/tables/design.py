"""A design as a table of diameters."""

from __future__ import annotations

import csv
import io
import re

from ..model.results.result import Result


def design_csv(result: Result) -> bytes:
    """Write a row for each pipe. Every row has the verdict, so that no part of a failing design looks sound.

    Where pipes may be split, the rows have lengths, and a split pipe has a row for each piece under its own id.
    The sizes pass only with the chosen heads and the pressure breaks, so a design that has any names them.
    """
    problem = result.problem
    network = problem.network
    has_lengths = problem.limits.may_split or bool(problem.pieces)
    columns = ["id", "diameter_mm", *(["length_m"] if has_lengths else []), "item", "work", "design"]
    heads = heads_text(result)
    if heads:
        columns.append("source_heads_m")
    breaks = breaks_by_pipe(result)
    if breaks:
        columns.append("pressure_breaks")
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    diameters = result.diameters_mm
    seconds = set(problem.pieces.values())
    for pipe in diameters:
        first = network.link_index[pipe]
        for link in () if first in seconds else network.pieces_from(first):
            row = {
                "id": inert(pipe),
                "diameter_mm": f"{diameters[network.link_ids[link]]:.10g}",
                "length_m": f"{result.pipe_lengths[link]:.15g}",
                "item": inert(result.item_name(link)),
                "work": result.work_on(link).value,
                "design": "passes" if result.feasible else "FAILS",
                "source_heads_m": inert(heads),
                "pressure_breaks": "; ".join(breaks.get(pipe, ())),
            }
            writer.writerow(row)
    return text.getvalue().encode()


def heads_text(result: Result) -> str:
    """Name the chosen heads, in one cell."""
    return "; ".join(f"{name} = {head:.10g}" for name, head in result.source_heads_m.items())


def breaks_by_pipe(result: Result) -> dict[str, list[str]]:
    """Give the kind of each break, its distance from its pipe's first node, and a valve's setting."""
    breaks: dict[str, list[str]] = {}
    for one in result.plant.breaks:
        setting = "" if one.is_tank else f" set to {one.setting:.2f} m"
        breaks.setdefault(one.place.pipe, []).append(f"{one.kind} at {one.place.distance:.1f} m{setting}")
    return breaks


def inert(text: str) -> str:
    """Mark a text so that a spreadsheet will not run it as a formula.

    >>> inert("=A1"), inert("-12"), inert("P-1")
    ("'=A1", '-12', 'P-1')
    """
    starts_as_formula = re.match(r"[=+\-@\t\r]", text)
    is_number = re.fullmatch(r"[+-][\d.]+", text)
    return f"'{text}" if starts_as_formula and not is_number else text
