"""Features to a network, a network to features, and a design to the values that features get."""
