"""./run bench [NAME]"""

import argparse
import warnings

from . import costs, speed

BENCHMARKS = {"speed": speed.main, "costs": costs.main}

warnings.filterwarnings("ignore", "Changing the headloss formula")  # wntr, on reading any Darcy-Weisbach file
parser = argparse.ArgumentParser(prog="./run bench")
parser.add_argument("name", nargs="?", choices=BENCHMARKS, help="by default, all")
chosen = parser.parse_args().name
for name in [chosen] if chosen else BENCHMARKS:
    BENCHMARKS[name]()
