"""What a result says of its study area, and of the network outside it."""
