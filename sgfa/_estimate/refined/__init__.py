"""The refined estimator: back to the data, with a model of the noise and a prior on sparsity."""

from sgfa._estimate.refined.iteration import refine
from sgfa._estimate.refined.restart import restarted
from sgfa._estimate.refined.start import quieter_basis

__all__ = ["quieter_basis", "refine", "restarted"]
