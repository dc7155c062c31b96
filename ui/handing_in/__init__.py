"""The box "Hand in": the title block, and all that is written from a run for others to read."""
