"""How layers are drawn on the map."""
