"""What the dock knows and stores: settings, runs and their tasks. It has no widgets."""
