"""Choosing a palette: the few items that may be bought.

`score` has a row for each decision and a column for each item, and is finite. Each decision takes its best item.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats

Palette = frozenset[int]

_LEAST_GAIN = 1e-12  # of a total; less is round-off


def best_palette(score: Floats, count: int) -> Palette:
    """Add the item that gains most until there are so many, and then exchange items while that gains."""
    items: list[int] = []
    for _ in range(min(count, score.shape[1])):
        totals = _totals_with_each(score, items)
        totals[items] = np.inf
        items.append(int(totals.argmin()))
    palette = frozenset(items)
    while others := exchanges(score, palette):
        best = min(others, key=others.__getitem__)
        if others[best] >= _total_score(score, palette) * (1 - _LEAST_GAIN):
            break
        palette = best
    return palette


def _total_score(score: Floats, palette: Palette) -> float:
    return float(score[:, sorted(palette)].min(axis=1).sum())


def exchanges(score: Floats, palette: Palette) -> dict[Palette, float]:
    """Give the palettes that differ from this in one item, each with its total score."""
    others = {}
    for dropped in sorted(palette):
        kept = palette - {dropped}
        for added, total in enumerate(_totals_with_each(score, sorted(kept)).tolist()):
            if added not in palette:
                others[kept | {added}] = total
    return others


def _totals_with_each(score: Floats, items: list[int]) -> Floats:
    best = score[:, items].min(axis=1, initial=np.inf)
    return np.minimum(score, best[:, None]).sum(axis=0)
