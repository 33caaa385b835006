"""The ways in which periods and series are laid out in a table."""
