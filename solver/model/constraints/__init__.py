"""What a design must achieve. Each limit is written once, and the search and the verdict both call that code.

`base` says what a constraint is, `listed` lists them, and `scenario_constraints` holds those of one scenario.
"""
