"""Naming the scenario that sets each pipe's size: one that would fail if the pipe were one option smaller.

`naming` chooses what to look at, `estimate` looks with the network made linear, and `trial` has EPANET confirm.
"""
