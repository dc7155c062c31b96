"""Sealing a run's results in the layer of pipes, and reading a sealed design back to accept it."""
