"""The tab Choices: what a front and a renewal plan share in the dock."""
