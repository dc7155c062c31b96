"""The dialog in which a model's patterns, curves, pumps' levels and times are edited."""
