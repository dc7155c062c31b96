"""From buildings, meters, areas or lengths of pipe to demands at junctions."""
