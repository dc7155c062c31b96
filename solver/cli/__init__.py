"""`opus-water`, the command line."""

from .command import main

__all__ = ["main"]
