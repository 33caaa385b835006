"""Several tables, of any frequencies, as one panel."""
