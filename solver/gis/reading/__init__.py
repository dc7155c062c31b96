"""Reading layers into a network. `convert` takes the steps in order."""
