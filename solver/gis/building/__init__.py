"""From lines as they were drawn to pipes that run from node to node."""
