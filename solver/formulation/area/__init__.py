"""The study area: where the limits apply in full, and what is asked of the rest of the network."""
