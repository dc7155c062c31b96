"""Writing a model or a result as layers."""
