"""A few words for each factor, made by rule from its groups and its strongest series."""

from sgfa._estimate.labels.rules import label_factors

__all__ = ["label_factors"]
