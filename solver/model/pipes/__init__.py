"""What may be done with each pipe, the items on offer for it, and what a design builds."""
