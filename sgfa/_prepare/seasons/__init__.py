"""Seasons: the calendar's cycles, the test for them, and each series' pattern."""
