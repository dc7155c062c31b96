"""The reports on fire flow and on criticality."""
