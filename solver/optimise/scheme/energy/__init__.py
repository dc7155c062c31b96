"""Weighing the pumps' energy against the pipes, where a pump's duty depends on the sizes. See docs/pumping.md.

- `designer`: the whole. Start reading here.
- `loss_prices`: what the head that each pipe loses costs at the pumps, as a surcharge on its options.
- `descent`: a local search by the true cost, for what those prices miss.
- `rising_mains`, `plain_mains`: a stage of its own, for a lift that is to be chosen and simply follows from the sizes.
"""
