"""The algorithms that analyse a network as it is: its fire flows, and its outages."""
