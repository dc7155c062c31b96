"""The paper's searches: genetic algorithms, harmony search and simulated annealing.

They know of a design only its options and their prices, and its score. So they serve any kind of decision.
docs/methods.md says where their settings depart from the paper's.
"""
