"""The cheapest design, with its proof, where flows do not depend on sizes. See docs/methods.md.

- `method`: the whole. Start reading here.
- `preorder`, `branches`, `allowances`: the problem as a tree of pipes, each with a limit on the head lost down to it.
- `reaches`: those limits that are in hand, since few of a thousand fires bind.
- `relaxation`: the linear programme, in which a pipe may mix sizes. It gives prices of head, and the split optimum.
- `sweep`, `fronts`, `endings`, `surcharges`: the dynamic programme, from the leaves to the sources.
- `closing`: its last step, where the heads at the top of a tree are to be chosen too.
- `trees`: those two in turn, until the bound meets the cost.
- `ties`, `palettes`: the same again for groups and for a limit on the number of sizes, which tie pipes together.
"""
