"""Designing for thousands of scenarios at once. Each leaves a few linear limits on the pipes' losses, called cuts."""
