"""The routes, grouped by what they act on."""
