"""The algorithms that give choices: a front, and a renewal plan."""
