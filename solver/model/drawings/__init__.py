"""The values of a plan sheet: its paper, the works that it shows, and where everything goes."""
