"""The report on a front of cost against resilience."""
