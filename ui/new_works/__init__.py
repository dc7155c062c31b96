"""The box "New works": lines become pipes and junctions of the model, in one edit."""
