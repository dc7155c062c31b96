"""The local search, on a table of what each change of size would do. It serves OPUS's last step, and `guided`.

- `descent`: the loop, which solves a design, plans moves, and solves again. Start reading here.
- `moves`: the changes of size that are open, and what each does to the pipes that it changes.
- `watchlist`, `table`: the limits that are nearest to being missed, and what each move does to them.
- `plan`: choosing moves from a table, with no solve.
- `stretches`: the moves that keep the builder's rules, and their plans.
- `sweep`: repair where more nodes are short than a table can watch.
"""
