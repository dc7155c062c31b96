"""The form that every stage of a scheme's design has, so that each can call the next."""

from __future__ import annotations

from typing import Protocol

from ...model.problem import Problem
from ...model.results.result import Result
from ..budget import Budget


class Designer(Protocol):
    """Makes the choices of one kind, and leaves the rest to another designer. The last one sizes the pipes."""

    def __call__(self, problem: Problem, budget: Budget, near: Result | None = None, is_final: bool = True) -> Result:
        """Give the cheapest design that is found, or the closest, with its verdict.

        `near` is the design of a like problem, to start from. One that is not final is a trial, and is not split.
        """
