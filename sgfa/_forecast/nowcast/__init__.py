"""Completing the present: the ragged edge of each frequency, and the bridges between them."""
