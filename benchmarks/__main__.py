"""The command `./run bench [NAME]`, which runs one benchmark."""

import argparse
import warnings
from importlib import import_module
from pathlib import Path

warnings.filterwarnings("ignore", "Changing the headloss formula")  # wntr, on reading any Darcy-Weisbach file
parser = argparse.ArgumentParser(prog="./run bench")
parser.add_argument(
    "name",
    nargs="?",
    choices=[
        "speed",
        "costs",
        "cores",
        "scale",
        "public",
        "paper",
        "building",
        "endurance",
        "baseline",
        "safety",
        "analyses",
        "schemes",
        "breaks",
        "budgets",
        "fronts",
    ],
    default="speed",
)
parser.add_argument(
    "--cases", type=lambda path: Path(path).resolve(), metavar="FOLDER", help="more cases, and a referee"
)
parser.add_argument("--only", nargs="+", default=[], metavar="CASE")
parser.add_argument("--record", type=Path, default=Path("baseline.json"), metavar="FILE", help="for baseline")
options = parser.parse_args()
needs_cases = options.name not in ("speed", "public", "paper", "building", "endurance")
if needs_cases and options.cases is None:
    parser.error(f"{options.name} needs --cases FOLDER")
# Only the one that is asked for is imported: QGIS and wntr would count in its memory.
benchmark = import_module(".costs" if options.name == "cores" else f".{options.name}", __package__)
if options.name in ("paper", "costs", "safety", "schemes", "budgets", "fronts"):
    benchmark.main(options.cases, options.only)
elif options.name == "baseline":
    benchmark.main(options.cases, options.record, options.only)
elif options.name == "public":
    benchmark.main(options.only)
elif options.name == "cores":
    benchmark.cores(options.cases)
elif options.name in ("scale", "analyses", "breaks"):
    benchmark.main(options.cases)
else:
    benchmark.main()
