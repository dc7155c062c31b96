"""Many districts in one run: finding them, designing each in a process, and keeping the folder of results."""
