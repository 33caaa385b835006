"""The default forecaster: a projection for each frequency, joined by bridges."""
