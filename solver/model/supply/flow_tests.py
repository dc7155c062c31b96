"""A hydrant flow test, and the curve of head loss by which EPANET follows it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

EXPONENT = 1.85
"""The drop from the static pressure goes as this power of the flow, as NFPA 291 takes it."""

# EPANET joins a curve's points by lines. With these steps a line lies above the law by under 0.1 %: of the test's
# drop up to the tested flow, and of the drop itself beyond. So the error is on the safe side.
_STEPS_TO_TEST = 20
_GROWTH = 1.05
_REACH = 2.0  # times the static pressure: the loss at which the curve ends, far beyond any that a design may have


@dataclass(frozen=True)
class FlowTest:
    """The pressure at a hydrant with nothing drawn, and while a measured flow is drawn. Pressures are in metres."""

    static: float
    residual: float
    flow: float

    @property
    def drop(self) -> float:
        return self.static - self.residual

    def curve(self) -> Floats:
        """Tabulate loss = drop · (Q / flow)^1.85 as rows of flow and loss. The test's own point is among them."""
        last_ratio = (_REACH * self.static / self.drop) ** (1 / EXPONENT)
        steps_beyond = math.ceil(math.log(last_ratio, _GROWTH))
        ratios = np.concatenate([np.linspace(0, 1, _STEPS_TO_TEST + 1), _GROWTH ** np.arange(1, steps_beyond + 1)])
        return np.column_stack([self.flow * ratios, self.drop * ratios**EXPONENT])


def flow_test_of(curve: Floats, static: float) -> FlowTest | None:
    """Read a test back from its curve. Returns None if the curve no longer follows the law, as after an edit."""
    if len(curve) <= _STEPS_TO_TEST:
        return None
    flow, drop = curve[_STEPS_TO_TEST].tolist()
    if not (flow > 0 and 0 < drop < static and curve[0, 0] >= 0):
        return None
    follows_law = np.allclose(curve[:, 1], drop * (curve[:, 0] / flow) ** EXPONENT, rtol=1e-4)
    return FlowTest(static, static - drop, flow) if follows_law else None
