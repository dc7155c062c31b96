"""The parts of a `Result`: the verdict, and the record of the run."""
