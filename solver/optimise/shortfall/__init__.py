"""The search for the least shortfall that given funds can buy.

`scoring` solves designs, and `prediction` estimates what each single change would do. `knapsack` picks the best set of
changes that the funds allow, `search` repeats that from ever new starts, and `designer` fits it into a run.
"""
