"""Direct forecasts of series of one frequency, on their own scales and without seasons.

`profiles` sorts the series into kinds, and `features` follows each through time. `learning`
regresses every horizon on those features, with `pooling`, `factors` and `spread`. `model` holds the
outcome.
"""
