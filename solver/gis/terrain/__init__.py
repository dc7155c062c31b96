"""The ground along pipes, from a DEM or from Z values."""
