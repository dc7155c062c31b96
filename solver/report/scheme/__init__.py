"""The parts of a report that tell of heads, pumps, tanks, pressure breaks and growth."""
