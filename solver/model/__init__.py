"""What a problem and a design are."""
