"""A renewal plan on the tab Choices."""
