"""Every design of a front as one table of diameters."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ..model.catalogue import NO_ITEM
from ..model.choices.front import Front
from .design import breaks_by_pipe, heads_text, inert


def front_csv(front: Front) -> Iterator[bytes]:
    """Write the heads of the columns, and then each design, with a row for each pipe.

    There may be millions of rows, so the text of each pipe's options is made once, and a design only joins its own.
    """
    cheapest = front.dozen[1]
    heads = heads_text(cheapest)
    breaks = breaks_by_pipe(cheapest)
    columns = ["design", "id", "diameter_mm", "item"]
    columns += ["pressure_breaks"] if breaks else []
    columns += ["source_heads_m"] if heads else []
    yield ",".join([*columns, "cost", "resilience\n"]).encode()

    pipes = front.problem.decisions.pipes
    texts = _option_texts(front, breaks)
    links = np.arange(len(texts))
    options = np.zeros(len(texts), dtype=np.int64)
    shared = f",{_cell(heads)}" if heads else ""
    for row, sizes in enumerate(front.sizes):
        options[pipes.links] = sizes[pipes.decision]
        start = f"{row + 1},"
        end = f"{shared},{front.curve.cost[row]:.2f},{front.curve.resilience[row]:.6f}\n"
        rows = filter(None, texts[links, options].tolist())
        yield (start + (end + start).join(rows) + end).encode()


def _option_texts(front: Front, breaks: dict[str, list[str]]) -> np.ndarray:
    """Write a pipe's own cells, by link and by option. They are None where a design's `.csv` would have no row."""
    problem = front.problem
    network = problem.network
    cheapest = front.dozen[1]
    decisions = problem.decisions
    items = problem.catalogue.items if problem.catalogue else ()
    item_cells = {NO_ITEM: "", **{number: _cell(item.name) for number, item in enumerate(items)}}
    id_cells = [_cell(name) for name in network.link_ids]
    break_cells = [f",{_cell('; '.join(breaks.get(name, ())))}" if breaks else "" for name in network.link_ids]
    texts = np.full((len(id_cells), decisions.option_cost.shape[1]), None, dtype=object)
    for option in range(texts.shape[1]):
        pipework = decisions.pipework(np.minimum(option, decisions.largest))
        is_absent_twin = problem.is_twin & ~pipework.is_new
        for link in np.flatnonzero(network.is_pipe & ~cheapest.is_beyond_break & ~is_absent_twin).tolist():
            diameter = round(float(pipework.built_diameter[link]) * 1000, 6)  # rid of round-off
            item = item_cells[pipework.item[link]]
            texts[link, option] = f"{id_cells[link]},{diameter:.10g},{item}{break_cells[link]}"
    return texts


def _cell(text: str) -> str:
    """Make a user's text a cell of a CSV file."""
    text = inert(text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text
