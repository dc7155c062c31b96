"""Sources whose head depends on what is drawn from them."""
