"""The places and the settings of pressure breaks, chosen together with the pipes. See docs/methods.md.

- `designer`: the whole. Start reading here.
- `layout`, `loads`, `stops`, `tree`: the network as a tree, with its flows, its limits and the places for a break.
- `study`, `plans`: the cheapest breaks and pipes for that tree, or the closest.
- `sweep`, `fronts`, `reaches`: the dynamic programme, from the leaves to the sources.
- `descent`: the heads and the static levels of one design, from the sources to the leaves.
- `utmost`: the design with every break that can be had, which shows where no design keeps a limit.
- `impasses`: why that is.
"""
