"""From period labels to a calendar."""
