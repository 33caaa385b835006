"""From loadings to factors, nowcasts and forecasts."""
