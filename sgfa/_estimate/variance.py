"""How much of each series the factors explain."""

import numpy as np

from sgfa._schema.table import Flags, Floats


def split_variance(sample: Floats, blank: Flags, loadings: Floats) -> tuple[Floats, Floats]:
    """The sums of squares that each factor explains (factors by series), and each series' whole.

    With x̂ = Σ_k q_k z_k, the fall in the sum of squares is x̂·(2x − x̂), which splits by factor even
    when the factors are correlated. A zero loading explains nothing. Only observed cells count.
    """
    factors = np.linalg.solve(loadings @ loadings.T, loadings @ sample.T)
    work = factors.T @ loadings
    np.subtract(sample, work, out=work)
    work += sample
    work[blank] = 0.0
    explained = loadings * (factors @ work) + 0.0
    work[:] = sample
    work[blank] = 0.0
    return explained, np.maximum(np.einsum("tj,tj->j", work, work), 1e-300)
