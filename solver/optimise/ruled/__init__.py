"""`guided` within the builder's rules.

- `searcher`: a design without the rules, made to conform, and the search from there. Start reading here.
- `race`: the search for the few items that may be bought.
- `crossing`: improving the design of one palette with parts of the others.

The rules themselves are in `..conforming`, and the moves that keep them in `..local.stretches`.
"""
