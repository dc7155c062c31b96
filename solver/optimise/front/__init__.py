"""The search for the designs between the cheapest and the most resilient. Begin at `method.py`."""
