"""Choosing the pipes that are laid in two sizes, from a design of one size a pipe.

- `blend`, `laying`: a design as a share of two options in each pipe, and the verdict on it.
- `ladder`: the resistances that each pipe can have. Its cost is convex in them, and its loss is linear.
- `steady`, `limits`: the scenarios that stand for the problem, and their limits made linear at one design.
- `programme`: the linear programme in the resistances, within a box.
- `faults`, `diving`: where its solution cannot be built, and narrowing the box until it can.
- `descent`: programmes and solves in turn, in a box that shrinks.
- `method`: all of that, the verdict, and what is done if that fails.
"""
