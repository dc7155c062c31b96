"""The figures of the report and the dock, drawn with matplotlib."""
