"""Choosing the heads of reservoirs, towers and pumps together with the pipes. See docs/methods.md.

- `designer`: the whole. Start reading here.
- `exactly`, `proof`, `boxes`, `crowned`: where flows are fixed, the heads are members of the exact method's trees.
- `walk`, `tried`: elsewhere, a search over heads, with a brief design of the pipes at each.
- `trading`: a local search in which pipes and head are traded against each other.
- `fitting`: the cheapest heads for pipes that are given.
"""
