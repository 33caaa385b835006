"""Newer data for a stored model: matching its series, and placing its periods."""
