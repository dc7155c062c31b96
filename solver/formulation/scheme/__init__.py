"""Reading what is asked of a whole scheme, and stating its problem on a network with other heads or with breaks."""
