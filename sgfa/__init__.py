"""Sparse-group factor analysis for many time series."""
