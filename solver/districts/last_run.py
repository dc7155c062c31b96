"""A district's sizes as the next run needs them, and a design that keeps them or starts from them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .. import pipeline
from ..model.catalogue import NO_ITEM
from ..model.decision import Sizes
from ..model.inputs.progress import Watcher
from ..model.inputs.settings import Settings
from ..model.problem import Problem
from ..model.result import NoDesignError, Result, Run
from ..text import tr
from ..verification.verdict import judge
from .district import DistrictOutcome, DistrictStatus
from .format_1 import fingerprint

LAST_RUN = "last run"

_SAME_LENGTH = 1e-3
"""Lines are measured in a projection about the middle of their layer, which moves as other districts change."""


@dataclass(frozen=True)
class Earlier:
    fingerprint: str
    """Of all that the design was made from, but for the lengths. Blank for a design that is of no use again."""
    lengths: list[float]
    pipes: dict[str, tuple[float, int]]
    """By id, the inner diameter in metres, and the option that it was among the pipe's choices."""
    is_sorted: bool = True
    """Whether features were read in the order of their ids. Release 0.1.0 read them in that of their rows."""


def earlier_of(design: Result, settings: Settings) -> Earlier:
    decisions, pipework = design.problem.decisions, design.pipework
    options = (decisions.item == pipework.item[decisions.links, None]).argmax(axis=1)
    ids, diameters = np.array(decisions.network.link_ids)[decisions.links], pipework.diameter[decisions.links]
    pipes = dict(zip(ids.tolist(), zip(diameters.tolist(), options.tolist())))
    is_cut_short = design.run is not None and not design.run.opus_finished  # it may be far too expensive
    digest = "" if is_cut_short else fingerprint(design.problem, settings)
    return Earlier(digest, decisions.network.length.tolist(), pipes)


def is_unchanged(problem: Problem, settings: Settings, earlier: Earlier) -> bool:
    if earlier.fingerprint != fingerprint(problem, settings) or len(earlier.lengths) != len(problem.network.length):
        return False
    return np.allclose(earlier.lengths, problem.network.length, rtol=_SAME_LENGTH, atol=0)


def kept(problem: Problem, settings: Settings, earlier: Earlier) -> DistrictOutcome | None:
    """The earlier design, if nothing has changed and EPANET passes it today as well."""
    if not is_unchanged(problem, settings, earlier):
        return None
    told = tr("Nothing has changed since the last run, so its sizes are kept. They are judged afresh.")
    design = judge(_told(problem, told), problem.decisions.pipework(_sizes(problem, earlier)))
    if not design.feasible or earlier_of(design, settings).pipes != earlier.pipes:
        return None
    used = len(problem.scenarios)
    history = ((used, design.cost or 0.0),)
    run = Run(settings.method, settings.seed, used, design.verdict.seconds, None, True, False, history, (), settings)
    return DistrictOutcome(DistrictStatus.UNCHANGED, design=replace(design, run=run), start=LAST_RUN)


def designed(
    problem: Problem, settings: Settings, earlier: Earlier | None, watcher: Watcher, loading_seconds: float = 0.0
) -> DistrictOutcome:
    """OPUS alone has no start. Where the earlier sizes lead to no design, the district is designed afresh."""
    if earlier is not None and earlier.fingerprint and settings.method != "opus":
        told = tr("The search began at the last run's sizes. A run without them may find another design.")
        with suppress(NoDesignError):
            design = pipeline.solve(
                _told(problem, told), settings, watcher, _sizes(problem, earlier), loading_seconds=loading_seconds
            )
            return DistrictOutcome(DistrictStatus.DESIGNED, design=design, start=LAST_RUN)
    try:
        return DistrictOutcome(
            DistrictStatus.DESIGNED, design=pipeline.solve(problem, settings, watcher, loading_seconds=loading_seconds)
        )
    except NoDesignError as error:
        return DistrictOutcome(DistrictStatus.NO_DESIGN, str(error), error.closest)


def _told(problem: Problem, assumption: str) -> Problem:
    return replace(problem, assumptions=(*problem.assumptions, assumption))


def _sizes(problem: Problem, earlier: Earlier) -> Sizes:
    """Each pipe gets the nearest size on offer. A new one gets the largest, or stays as it is if it may."""
    decisions = problem.decisions
    usual = np.where(decisions.item[:, 0] == NO_ITEM, decisions.diameter[:, 0], decisions.diameter[:, -1])
    had = [earlier.pipes.get(decisions.network.link_ids[link], (own, 0)) for link, own in zip(decisions.links, usual)]
    diameter, option = np.array(had, dtype=float).reshape(-1, 2).T[..., None]
    is_other = np.arange(decisions.diameter.shape[1]) != option  # settles a tie between materials
    return decisions.largest_of_each_group((np.abs(decisions.diameter - diameter) + 1e-9 * is_other).argmin(axis=1))
