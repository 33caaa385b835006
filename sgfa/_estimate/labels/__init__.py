"""A few words for each factor, made by rule from its groups and its strongest series."""

from sgfa._estimate.labels.rules import describe_numbered_groups, label_factors

__all__ = ["describe_numbered_groups", "label_factors"]
