"""EPANET itself: its library, a project in memory, its files, and the differences between its versions."""
