"""The builder's rules as a search sees them. Nothing here takes a solve.

- `rulebook`: what a design breaks, what it weighs, and the nearest one that conforms. Start reading here.
- `offers`: the options by bore and by item, and those that another series beats.
- `chains`: the new pipes, laid out line after line.
- `programme`: the best bores along lines and up branches, by dynamic programming.
- `palettes`: choosing the few items that may be bought.
- `variants`: the same problem without the rules, or with only a palette of items, and a design from one to another.
"""
