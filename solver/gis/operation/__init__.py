"""Reading and editing the patterns, curves, pumps' levels and times in a model's tables."""
