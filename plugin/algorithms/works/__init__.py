"""The algorithms that extend a model with new works, and that hand the works in."""
