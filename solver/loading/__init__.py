"""The steps by which `job.load` makes a problem of a network and the criteria."""
