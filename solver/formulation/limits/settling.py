"""Settling scenarios on the existing network, where a run that does not converge is a fault of the input."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...hydraulics.operation.settling import UnreachedError, settled_scenarios
from ...model.errors import InputError
from ...model.network import Network
from ...model.scenario import Scenario
from ...model.scenario_names import case_title, hour_name
from ...text import tr

Check = Callable[[], None]
"""Called between solves. It may raise, to stop the run."""


def settled_or_refused(
    network: Network, scenarios: Sequence[Scenario], check: Check, demands: dict[str, float]
) -> tuple[Scenario, ...]:
    """Call `settled_scenarios`, and raise `InputError` where the run does not reach a scenario's time."""
    try:
        return settled_scenarios(network, scenarios, check, demands)
    except UnreachedError as error:
        message = (
            "With the existing sizes, EPANET does not converge at {time}. Correct the model, or ask for an earlier "
            "time."
        )
        raise InputError(tr(message, time=case_title(hour_name(error.seconds)))) from error
