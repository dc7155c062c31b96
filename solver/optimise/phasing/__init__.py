"""The search for a renewal plan: what to build in which phase, for the least sum of the phases' shortfalls.

A `schedule` gives each decision an option and a phase. `search` improves it one phase at a time, with the search of
`optimise.shortfall` and a score that looks `onward` to the later phases. `ranking` orders each phase's works.
"""
