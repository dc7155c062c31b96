"""Features to a network, and back."""
