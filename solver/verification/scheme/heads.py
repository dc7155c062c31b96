"""The heads of a design, as its file has them."""

from __future__ import annotations

from ...epanet.inp.scheme.heads import heads_in
from ...model.network import Network
from ...model.problem import Problem
from ...model.scheme.heads import ChosenHead


def chosen_heads(problem: Problem, network: Network) -> tuple[ChosenHead, ...]:
    """Read off the judged network each head that is to be chosen."""
    return heads_in(network, problem.scheme.heads) if problem.scheme.heads else ()
