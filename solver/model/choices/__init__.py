"""What lets an engineer choose: the front of cost against resilience, and a plan of works by phase."""
