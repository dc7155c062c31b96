"""What a problem's count of scenarios means for a run."""

from __future__ import annotations

from ..model.problem import Problem

MOST_UNSCREENED = 128
"""Up to this many load cases are searched on all at once, which takes under 100 MB on 1,000 pipes."""

_QUICK = 5_000_000  # scenarios times links: up to here, to solve them all takes a few seconds
_SAMPLE = 32  # scenarios

_FEW_PIPES = 60  # up to here, kicks reach every pipe many times in a short search
_SMALL_SHARE = 0.25  # of the network's pipes


def needs_screening(problem: Problem) -> bool:
    """Tell whether a search is to work only on the scenarios that bind."""
    return len(problem.scenarios) > min(MOST_UNSCREENED, len(problem.cases))


def is_small_works(problem: Problem) -> bool:
    """Tell whether only a few pipes of a network are to be sized, as where a town's model is extended."""
    sized = len(problem.decisions.pipes.links)
    pipe_count = int(problem.network.is_pipe.sum())
    return sized <= min(_FEW_PIPES, _SMALL_SHARE * pipe_count)


def is_slow(problem: Problem) -> bool:
    """Tell whether it takes so long to solve every scenario that this is done only where it must be."""
    return len(problem.scenarios) * len(problem.network.link_ids) > _QUICK


def sample_of(problem: Problem) -> range:
    """Give the places of a few scenarios, spread over them all."""
    return range(0, len(problem.scenarios), max(len(problem.scenarios) // _SAMPLE, 1))
