"""From a panel as it was read to one that can be fitted."""
