"""What a report says of a series: a fire at each hydrant, or each pipe out, in turn."""
