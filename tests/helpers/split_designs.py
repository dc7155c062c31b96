"""Designs whose split pipes are chosen by hand, so that tests of files and layers do not depend on a search."""

from opus_water.solver import api
from opus_water.solver.arguments import criteria_of, reading_of
from opus_water.solver.formulation.pipes.splitting import split_problem
from opus_water.solver.model.pipes.splits import Split
from opus_water.solver.sources import source_of
from opus_water.solver.verification.verdict import judge
from opus_water.tests.helpers.small_models import SIZES


def split_design(network, splits, catalogue=SIZES, min_pressure=20, **criteria):
    """Give every pipe its largest option, but for the `splits`: by id, two items and the first one's metres."""
    source, crs = source_of(network, reading_of(None))
    stated = criteria_of({"catalogue": catalogue, "min_pressure": min_pressure, "split": True, **criteria})
    job = api.load(source, stated, True)
    problem = job.problem
    pipework = problem.decisions.pipework(problem.decisions.largest)
    by_link = {problem.network.link_index[pipe]: Split(*split) for pipe, split in splits.items()}
    result = judge(*split_problem(problem, pipework, by_link))
    return api.Result(result.problem, result.pipework, result.verdict, _converted=job.converted, _crs=crs)


def written_back(frames, result):
    """Copy the frames, with the result in their fields as the dock would write it."""
    by_role = api.feature_values(result, result._converted)
    copies = {}
    for role, frame in frames.items():
        rows = [by_role[role][key] for key in range(1, len(frame) + 1)]
        copies[role] = frame.assign(**{field: [row[field] for row in rows] for field in rows[0]})
    return copies
