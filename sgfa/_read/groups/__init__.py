"""The group of each series."""
