"""Pricing and confirming what a design has besides its pipes."""
