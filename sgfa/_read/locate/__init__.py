"""Find the table in a grid, among titles, notes and other tables."""
