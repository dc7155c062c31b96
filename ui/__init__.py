"""The dock. It starts the algorithms as tasks, and holds no design logic."""
