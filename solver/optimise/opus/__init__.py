"""OPUS, the Optimal Power Use Surface method (Saldarriaga et al. 2015, doi:10.2166/hydro.2014.013).

1. `tree`: open the loops and find the sumps.
2. `surface`: give each node a target head.
3. `flows`: give each pipe a design flow.
4. `diameters`: find the diameter that goes with that flow and that loss.
5. `rounding`: take the nearest size on offer.
6. `repair`: simulate; enlarge until the limits hold, then reduce.

`drafts` runs the first five, and `method.opus` the whole.
"""
