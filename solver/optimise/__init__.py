"""The design methods, and the evaluator and budget that they share."""
