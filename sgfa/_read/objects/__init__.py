"""Tables that are already in memory: DataFrames, arrays and JSON."""
