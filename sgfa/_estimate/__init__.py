"""From a prepared panel to loadings."""
