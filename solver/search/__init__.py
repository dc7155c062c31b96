"""The searches that start from the OPUS design, and the budget that they share."""
