"""What is said of a front, in the log, the report and the spreadsheet."""

from __future__ import annotations

from dataclasses import replace

from ...model.choices.front import Front
from ...model.curve import USUAL_MARGIN
from ...text import cost_decimals, numeral, tr
from ..analyses.account import Account
from ..figures.place import describe_design, index_title
from ..overview import PASSING, RESERVED, Headline
from ..series.account import describe_scope
from ..summary import reservations
from ..tables.compliance import criteria_table
from .tables import dozen_table, landmarks, size_table


def front_lines(front: Front) -> list[str]:
    """Give the verdict, a line for each of the dozen, and the run."""
    lines = [" ".join(_verdict(front)), tr("Index: {index}", index=index_title(front.curve.index))]
    named = landmarks(front)
    for number in sorted(front.dozen):
        design = describe_design(front.curve, number, front.problem.currency, front.survival.get(number))
        names = ", ".join(name for name in named if named[name] == number)
        lines.append(f"- {design}" + (f" [{names}]" if names else ""))
    if (best := _best_for_extra(front)) is not None:
        design = describe_design(front.curve, best, front.problem.currency)
        lines.append(tr("The best for up to {percent} % more is {design}.", percent=USUAL_MARGIN, design=design))
    if not front.survival:
        lines.append(tr("The outages and the hydrants that each design survives were not counted."))
    run = front.run
    message = "Method {method}, seed {seed}: {count} evaluations in {seconds} s"
    count = numeral(run.evaluations, ",")
    lines.append(tr(message, method=run.method, seed=run.seed, count=count, seconds=numeral(run.seconds, ".1f")))
    return lines


def _verdict(front: Front) -> list[str]:
    count = len(front.curve)
    sentence = tr("{count:,} designs meet every limit, from the cheapest to the most resilient.", count=count)
    if count == 1:
        sentence = tr("One design meets every limit.")
    return [sentence, *describe_scope(front.dozen[1]), *_reservations(front)]


def _reservations(front: Front) -> list[str]:
    """List what makes any of the dozen amber. Each is given the front's warnings, which speak for all."""
    sentences = []
    for result in front.dozen.values():
        sentences += reservations(replace(result, verdict=replace(result.verdict, warnings=front.warnings)))
    return list(dict.fromkeys(sentences))


def _best_for_extra(front: Front) -> int | None:
    """Find the most resilient design within the usual extra cost; None if the cheapest builds nothing, or is alone."""
    curve = front.curve
    if len(curve) == 1 or curve.cost[0] == 0:
        return None
    return curve.best_within(USUAL_MARGIN)


def front_account(front: Front) -> Account:
    """Gather what the report and the spreadsheet show."""
    return Account(
        front,
        tr("Cost against resilience"),
        RESERVED if _reservations(front) else PASSING,
        tr("Passes"),
        " ".join(_verdict(front)),
        _headlines(front),
        criteria_table(front.dozen[1]),
        [size_table(front)],
        lead=[dozen_table(front)],
        run=front.run,
        flags=_flags(front),
    )


def _headlines(front: Front) -> list[Headline]:
    curve = front.curve
    named = landmarks(front)
    if (number := _best_for_extra(front)) is not None:
        named[tr("For up to {percent} % more", percent=USUAL_MARGIN)] = number
    headlines = []
    for name in sorted(named, key=named.__getitem__):
        cost = float(curve.cost[named[name] - 1])
        resilience = numeral(curve.resilience[named[name] - 1], ".3f")
        remark = tr("design {number}, resilience {index}", number=named[name], index=resilience)
        headlines.append(Headline(name, cost, cost_decimals(cost), front.problem.currency, remark, is_cost=True))
    return headlines


def _flags(front: Front) -> list[str]:
    """Spell the request and the search's settings as the command line takes them."""
    settings = front.run.settings
    values = {name: getattr(settings, name, None) for name in ("seed", "evaluations", "seconds")} | vars(front.request)
    flags = []
    for name, value in values.items():
        if value is not None:
            flags += ["--" + name.replace("_", "-"), str(value)]
    return flags
