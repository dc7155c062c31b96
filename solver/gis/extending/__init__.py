"""Extending a model: new lines become pipes and junctions that tap its mains."""
