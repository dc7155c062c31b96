"""The dock in the model's units: which they are, and how entries and headers are written in them."""
