"""How a network is operated: which pumps run and which links are open at rest, in a refill, and at a given time."""
