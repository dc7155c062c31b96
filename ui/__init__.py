"""The toolbar and its dialog. They start the algorithms as tasks, and hold no design logic."""
