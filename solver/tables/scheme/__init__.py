"""The tables of a scheme: its heads, its economics and the places of its pressure breaks."""
