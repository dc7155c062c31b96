"""The limits outside a study area, which follow from today's network."""
