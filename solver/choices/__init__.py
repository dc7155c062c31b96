"""A problem to a front, or to a plan. Each builds on the one design that `pipeline` gives."""
