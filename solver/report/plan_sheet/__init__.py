"""What a plan sheet shows, and where: the works, their quantities, the scale, the sheets and the labels."""
