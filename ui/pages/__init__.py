"""The dock's tabs, and the panels in them."""
