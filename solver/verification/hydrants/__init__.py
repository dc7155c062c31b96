"""What a fire comes to at its hydrant, and how much a hydrant can give."""
