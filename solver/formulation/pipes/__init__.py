"""What may be done with each pipe, and what is built already."""
