"""A district's sizes as the next run needs them, and whether they may be kept as they are."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..formulation.input_hash import problem_content
from ..formulation.pipes.splitting import split_problem, splittable
from ..formulation.scheme.heads import with_heads
from ..model.catalogue import NO_ITEM
from ..model.decision import Sizes
from ..model.inputs.settings import Settings
from ..model.network import Network
from ..model.pipes.splits import Split
from ..model.problem import Problem
from ..model.results.result import Result
from ..model.results.run import Run
from ..optimise.sized_by.naming import with_sized_by
from ..storage.digest import digest, without_blanks
from ..text import tr
from ..verification.verdict import judge
from .district import DistrictOutcome, DistrictStatus

LAST_RUN = "last run"

_SAME_LENGTH = 1e-3
"""Lines are measured in a projection about the middle of their layer, which moves as other districts change."""
_OTHER_OPTION = 1e-9
"""In metres: far less than any two sizes differ by, so that it only settles a tie between materials."""


@dataclass(frozen=True)
class EarlierDesign:
    """What a district's record holds of its design."""

    fingerprint: str
    """Of all that the design was made from, but for the lengths. Blank for a design that is of no use again."""
    lengths: list[float]
    """In the order of the links' ids; beside a fingerprint of the first form, in the order in which they were read."""
    pipes: dict[str, tuple[float, int]]
    """By id, the inner diameter in metres, and the option that it was among the pipe's choices."""
    is_sorted: bool = True
    """Whether features were read in the order of their ids. Release 0.1.0 read them in that of their rows."""
    splits: dict[str, tuple[int, int, float]] = field(default_factory=dict)
    """By id, the catalogue's items of a split pipe's pieces, and the first one's share of its length."""
    heads: dict[str, float] = field(default_factory=dict)
    """By id, those that were chosen."""


def fingerprint(problem: Problem, settings: Settings) -> str:
    """Digest all that a design is made from but the lengths, which need only be nearly the same."""
    search = {
        "method": settings.method,
        "seed": settings.seed,
        "evaluations": settings.evaluations,
        "seconds": settings.seconds,
        "options": settings.options.stated,
    }
    return digest({"problem": problem_content(problem, with_lengths=False), "search": without_blanks(search)})


def lengths_by_id(network: Network) -> list[float]:
    return [length for _, length in sorted(zip(network.link_ids, network.length.tolist()))]


def are_same_lengths(first: list[float], second: list[float]) -> bool:
    return len(first) == len(second) and np.allclose(first, second, rtol=_SAME_LENGTH, atol=0)


def earlier_of(result: Result, settings: Settings) -> EarlierDesign:
    """Take from a result what the next run needs of it."""
    is_cut_short = result.run is not None and not result.run.opus_finished  # it may be far too expensive
    inputs = "" if is_cut_short else fingerprint(result.problem, settings)
    lengths = lengths_by_id(result.problem.as_given.network)
    heads = {chosen.range.id: float(chosen.head) for chosen in result.plant.heads}
    return EarlierDesign(inputs, lengths, _pipes_of(result), splits=_splits_of(result), heads=heads)


def _splits_of(result: Result) -> dict[str, tuple[int, int, float]]:
    network = result.problem.network
    whole = result.problem.as_given.network
    item = result.pipework.item.tolist()
    return {
        network.link_ids[first]: (
            item[first],
            item[second],
            network.length[first] / network.length[[first, second]].sum(),
        )
        for first, second in network.pieces.items()
        if network.link_ids[second] not in whole.link_index
    }


def _pipes_of(result: Result) -> dict[str, tuple[float, int]]:
    """Give each pipe's size. A split pipe has that of its wider piece, which is the safer to start a search from."""
    decisions = result.problem.as_given.decisions
    network = result.problem.network
    pipework = result.pipework
    ids = [decisions.pipes.network.link_ids[link] for link in decisions.pipes.links]
    links = np.array([network.link_index[pipe] for pipe in ids], dtype=np.int64)
    splits = _splits_of(result)
    for row, pipe in enumerate(ids):
        if pipe in splits:
            links[row] = max(network.pieces_from(links[row]), key=pipework.diameter.__getitem__)
    diameters = pipework.diameter[links]
    options = (decisions.pipes.item == pipework.item[links, None]).argmax(axis=1)
    return dict(zip(ids, zip(diameters.tolist(), options.tolist())))


def kept(problem: Problem, settings: Settings, earlier: EarlierDesign) -> DistrictOutcome | None:
    """Give the earlier design again, if nothing has changed and EPANET still passes it."""
    if earlier.fingerprint != fingerprint(problem, settings):
        return None
    if not are_same_lengths(earlier.lengths, lengths_by_id(problem.network)):
        return None
    if not _holds_all_choices(problem, earlier):
        return None
    problem = with_heads(problem, earlier.heads)
    note = tr("Nothing has changed since the last run, so its sizes are kept. They are judged afresh.")
    pipework = problem.decisions.pipework(earlier_sizes(problem, earlier))
    splits = _earlier_splits(problem, earlier)
    if splits is None:
        return None
    result = judge(*split_problem(with_assumption(problem, note), pipework, splits))
    if not result.feasible or _pipes_of(result) != earlier.pipes:
        return None
    used = result.verdict.judged
    history = ((used, result.cost or 0.0),)
    run = Run(settings.method, settings.seed, used, result.verdict.seconds, None, True, False, history, (), settings)
    result = with_sized_by(replace(result, run=run), lambda: False, settings.seconds)
    return DistrictOutcome(DistrictStatus.UNCHANGED, result=result, start=LAST_RUN)


def _holds_all_choices(problem: Problem, earlier: EarlierDesign) -> bool:
    """Tell whether a record has all that its design chose. It has the heads, but no pressure break or tank."""
    scheme = problem.scheme
    is_of_heads_alone = not replace(scheme, heads=()).has_choices
    return is_of_heads_alone and set(earlier.heads) == {head.id for head in scheme.heads}


def _earlier_splits(problem: Problem, earlier: EarlierDesign) -> dict[int, Split] | None:
    """Give the earlier design's splits by link, or None if a damaged record has some that cannot be."""
    network = problem.network
    may_split = set(network.links_named(splittable(problem))) if earlier.splits else set()
    items = range(len(problem.catalogue.items) if problem.catalogue else 0)
    splits = {}
    for pipe, (first, second, share) in earlier.splits.items():
        if not (pipe in may_split and first in items and second in items and 0 < share < 1):
            return None
        link = network.link_index[pipe]
        splits[link] = Split(first, second, share * network.length[link])
    return splits


def with_assumption(problem: Problem, assumption: str) -> Problem:
    return replace(problem, assumptions=(*problem.assumptions, assumption))


def earlier_sizes(problem: Problem, earlier: EarlierDesign) -> Sizes:
    """Give each pipe the size on offer that is nearest to its earlier one.

    A pipe that is new since then gets the largest, or stays as it is if it may.
    """
    decisions = problem.decisions
    may_stay = decisions.pipes.item[:, 0] == NO_ITEM
    for_new_pipes = np.where(may_stay, decisions.pipes.diameter[:, 0], decisions.pipes.diameter[:, -1])
    ids = [decisions.pipes.network.link_ids[link] for link in decisions.pipes.links]
    chosen = [earlier.pipes.get(pipe, (diameter, 0)) for pipe, diameter in zip(ids, for_new_pipes)]
    diameters, options = np.array(chosen, dtype=float).reshape(-1, 2).T[..., None]
    is_other = np.arange(decisions.pipes.diameter.shape[1]) != options
    distance = np.abs(decisions.pipes.diameter - diameters) + _OTHER_OPTION * is_other
    return decisions.largest_of_each_group(distance.argmin(axis=1))
