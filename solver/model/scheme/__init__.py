"""What a scheme has besides its pipes: heads, pumps, tanks and pressure breaks."""
