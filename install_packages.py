"""Run this with QGIS's Python to install the packages that the plugin needs. `--help` tells how."""

import importlib
import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).absolute().parent
    sys.path[0] = str(root.parent)
    sys.exit(importlib.import_module(f"{root.name}.plugin.installing.command").main())
