"""./run bench [NAME]"""

import argparse

from . import costs, speed

BENCHMARKS = {"speed": speed.main, "costs": costs.main}

parser = argparse.ArgumentParser(prog="./run bench")
parser.add_argument("name", nargs="?", choices=BENCHMARKS, help="by default, all")
chosen = parser.parse_args().name
for name in [chosen] if chosen else BENCHMARKS:
    BENCHMARKS[name]()
