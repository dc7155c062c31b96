"""What a network can do with the sizes that it has: the flow of each hydrant, and the effect of each outage."""
