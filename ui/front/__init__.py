"""The front of cost against resilience, on the tab Choices."""
