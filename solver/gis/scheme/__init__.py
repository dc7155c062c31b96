"""What the layers say of a scheme's heads, tanks and pressure breaks."""
