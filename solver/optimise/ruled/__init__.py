"""`guided` within the builder's rules.

- `searcher`: a design without the rules, made to conform, and the search from there. Start reading here.
- `variants`: the same problem without the rules, or with only a palette of items, and a design from one to another.

The rules themselves are in `..conforming`, and the moves that keep them in `..local.stretches`.
"""
