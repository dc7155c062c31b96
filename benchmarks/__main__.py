"""./run bench [NAME]"""

import argparse
import warnings
from pathlib import Path

from . import building, costs, endurance, paper, scale, speed

warnings.filterwarnings("ignore", "Changing the headloss formula")  # wntr, on reading any Darcy-Weisbach file
parser = argparse.ArgumentParser(prog="./run bench")
parser.add_argument(
    "name", nargs="?", choices=["speed", "costs", "cores", "scale", "paper", "building", "endurance"], default="speed"
)
parser.add_argument(
    "--cases", type=lambda path: Path(path).resolve(), metavar="FOLDER", help="more cases, and a referee"
)
parser.add_argument("--only", nargs="+", default=[], metavar="CASE")
options = parser.parse_args()
if options.name in ("costs", "cores", "scale") and options.cases is None:
    parser.error(f"{options.name} needs --cases FOLDER")
if options.name == "paper":
    paper.main(options.cases, options.only)
elif options.name == "costs":
    costs.main(options.cases, options.only)
elif options.name == "cores":
    costs.cores(options.cases)
elif options.name == "scale":
    scale.main(options.cases)
elif options.name == "building":
    building.main()
elif options.name == "endurance":
    endurance.main()
else:
    speed.main()
