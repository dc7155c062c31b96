"""What stored results must say of themselves, for a design to be accepted from them."""
