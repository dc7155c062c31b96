"""A result in words and figures, for a log or a window."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..model.constraints.violation import Violation
from ..model.results.result import Result
from ..report import buildability, failure, funds, governing, summary, violations
from ..report.area.account import describe_study_area
from ..report.figures.place import describe_place
from ..report.scheme.contents import scheme_lines
from ..report.scheme.costs import other_costs
from ..report.series.account import describe_series
from ..report.tables.quantities import Quantity, quantities

if TYPE_CHECKING:
    from ..report.figures.profile import Profile

Painter = Callable[[Any, str], None]
"""Draws a figure on matplotlib axes, with its text in this colour."""


class Summary:
    """What there is to say of a result. A part is worked out when it is asked for."""

    def __init__(self, result: Result) -> None:
        self._result = result

    def lines(self) -> list[str]:
        """Describe the verdict, the design and the run."""
        return summary.describe(self._result)

    def funds(self) -> list[str]:
        """Give the budget and the shortfall, if there is a budget."""
        return funds.describe_funds(self._result)

    def place(self) -> list[str]:
        """Say where a design lies on the front that it was adopted from, if it was."""
        return describe_place(self._result)

    def proof(self) -> list[str]:
        """Say that the cost is the least, or give its bound and gap, in one line; or in none, if neither is known."""
        return buildability.describe_proof(self._result)

    def buildability(self) -> list[str]:
        """Count the changes of size, widenings, reducers and sizes in one line, and then give `rule_costs`."""
        return buildability.describe_buildability(self._result)

    def rule_costs(self) -> list[str]:
        """Say what the builder's rules add to the cost, and what the changes of size are priced at."""
        return buildability.describe_rule_costs(self._result)

    def study_area(self) -> list[str]:
        """Say what the study area is, and how much pressure is lost outside it. Give nothing if there is none."""
        return describe_study_area(self._result)

    def scheme(self) -> list[str]:
        """Tell of the heads, pumps, tanks, pressure breaks and growth that were asked for."""
        return scheme_lines(self._result)

    def series(self) -> list[str]:
        """Say how many fires and outages were judged, which govern, and what they cut off."""
        return describe_series(self._result)

    def warnings(self) -> list[str]:
        return summary.warnings_of(self._result)

    def reservations(self) -> list[str]:
        """List what a pass leaves unchecked."""
        return summary.reservations(self._result)

    def notes(self) -> list[str]:
        """List what was assumed, and the pipes that run slowly."""
        return [*self._result.problem.assumptions, *summary.describe_slow_pipes(self._result)]

    def worst_violations(self) -> list[Violation]:
        return violations.worst_violations(self._result)

    def describe(self, violation: Violation) -> str:
        return violations.describe_violation(violation, self._result)

    def remedies(self) -> list[str]:
        """List what could make a failing design pass."""
        return [line.removeprefix("- ") for line in failure.remedies(self._result)]

    def quantities(self) -> list[Quantity]:
        return quantities(self._result)

    def other_costs(self) -> dict[str, float]:
        """Give what the cost has besides the pipes, by kind."""
        return other_costs(self._result)

    def case_names(self) -> list[str]:
        return governing.case_names(self._result)

    def has_several_scenarios(self) -> bool:
        return governing.has_several_scenarios(self._result)

    def lowest_case_title(self, node_id: str) -> str:
        """Name the scenario in which a node has its lowest pressure."""
        return governing.lowest_case_title(self._result, self._result.problem.network.node_index[node_id])

    def opus_point(self) -> tuple[int, float] | None:
        """Give the evaluations and the cost of OPUS's design, if the run has one."""
        from ..report.figures.convergence import opus_point

        return None if self._result.run is None else opus_point(self._result.run)


def without_unsolved(result: Result) -> Result:
    """Blank the figures of any scenario in which EPANET did not converge, before they are shown."""
    return governing.without_unsolved(result)


@dataclass(frozen=True, eq=False)
class ProfileFigure:
    """The heads along the way from a source to one node."""

    node_id: str
    profile: Profile
    paint: Painter


def profile_figure(result: Result, node_id: str | None, case: int | None) -> ProfileFigure:
    """Trace the profile to a node in a load case. By default they are the critical node and its governing case."""
    from ..report.figures.drawing import Colours
    from ..report.figures.profile import draw_profile, profile_to

    network = result.problem.network
    if node_id is None:
        node, critical_case = governing.critical_node(result, case) or (0, 0)
        case = critical_case if case is None else case
    else:
        node = network.node_index[node_id]
    profile = profile_to(result, node, case)

    def paint(axes: Any, colour: str) -> None:
        draw_profile(axes, profile, network.units, Colours(text=colour))

    return ProfileFigure(network.node_ids[node], profile, paint)


def convergence_figure(
    history: Sequence[tuple[int, float]], evaluations: int, opus_point: tuple[int, float] | None, currency: str = ""
) -> Painter:
    """Make the figure of the best cost against the evaluations. It takes no `Result`, so a stored run has one too."""
    from ..report.figures.convergence import draw_convergence
    from ..report.figures.drawing import Colours

    return lambda axes, colour: draw_convergence(axes, history, evaluations, opus_point, Colours(text=colour), currency)
