"""The stages put together: a request in; a fit, a backtest, a forecast or news out."""
