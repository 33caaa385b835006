"""What cells hold: numbers, markers of missing values, names and transform codes."""
