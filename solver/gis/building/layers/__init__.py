"""The built network as new layers, with ids and the fields of its input."""
