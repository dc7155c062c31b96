"""OPUS from start to end."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.results.run import Trace
from ..budget import Budget
from ..evaluator import Evaluator
from .diameters import continuous_diameters, target_losses
from .drafts import Draft, shortlist
from .flows import design_flows
from .layout import Layout, layouts_of
from .repair import repair_and_reduce
from .rounding import nearest_sizes
from .surface import target_heads
from .variants import open_loops

# Step 6 as it is published takes a solve for each change of size, which only a small problem can afford.
_MOST_FOR_SINGLE_STEPS = 2_000  # decisions times scenarios


def opus(evaluator: Evaluator, sag: float | None = None, brief: bool = False) -> tuple[Trace, ...]:
    """Design by OPUS, and give its trace for each scenario. The evaluator keeps the best design, or the closest.

    A `brief` run, and any on a large problem, takes one draft alone and changes many pipes for each solve.
    """
    layouts = layouts_of(evaluator)
    if not layouts:
        return ()
    is_thorough = not brief and len(evaluator.decisions.count) * len(layouts) <= _MOST_FOR_SINGLE_STEPS
    drafts = [shortlist(draft(layout, sag, is_thorough, evaluator.budget)) for layout in layouts]  # steps 1 to 5
    chosen = repair_and_reduce(evaluator, drafts, is_thorough)  # 6. Simulate: enlarge pipes, then reduce them.
    return tuple(best.trace() for best in chosen)


def draft(layout: Layout, sag: float | None, is_thorough: bool, budget: Budget) -> Iterator[Draft]:
    """Take steps 1 to 5, which need no simulation. No one set of rules wins on every network, so several are tried."""
    for tree, rules in open_loops(layout, sag, is_thorough, budget):  # 1. A tree, whose branches end at the sumps.
        heads = target_heads(layout, tree, rules.sags, rules.flow_weight, rules.is_refined)  # 2. The surface.
        for tried_sag, head in zip(rules.sags, heads):
            loss = target_losses(layout, head)
            for along_tree in rules.along_tree:
                budget.check()
                flow = design_flows(layout, tree, head, along_tree)  # 3. A flow for each pipe of the loops.
                diameter = continuous_diameters(layout, loss, flow)  # 4. The diameter for that flow and loss.
                sizes = nearest_sizes(layout.problem.decisions, diameter)  # 5. The nearest size on offer.
                yield Draft(layout, tree, tried_sag, rules.is_refined, head, flow, loss, diameter, sizes)
