"""A model or a result to layers."""
