"""The joint normal distribution of nearby cells, and conditioning it on some of them."""
