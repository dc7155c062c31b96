"""python -m opus_water.solver.cli"""

import sys

from .command import main

sys.exit(main())
