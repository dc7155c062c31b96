"""What a scheme has besides its pipes, in an EPANET file."""
