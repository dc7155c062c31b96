"""Reading and writing EPANET's `.inp` files."""
