"""OPUS, the Optimal Power Use Surface method (Saldarriaga et al. 2015, doi:10.2166/hydro.2014.013).

`method` has the six steps in order, and each step has a module: `tree`, `surface`, `flows`, `diameters`, `rounding`
and `repair`.
"""
