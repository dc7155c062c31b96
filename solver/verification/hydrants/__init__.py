"""The pressures and velocities of each fire, and the available flow of a hydrant."""
