"""Numbers, units and keywords as people type them."""
