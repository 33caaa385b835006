"""A second start, for short samples in which shared noise may have taken a factor's place.

Autocorrelated noise that the series share looks like one more factor, and the eigen basis may
prefer it to a weak one. But it is dense, and no more persistent than the rest of the noise.
"""

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._estimate.refined.autocorrelation import autocorrelations
from sgfa._estimate.refined.iteration import Refined, refine
from sgfa._estimate.spectrum import Spectrum
from sgfa._estimate.varimax import varimax
from sgfa._schema.table import Flags, Integers

_LEAST_INFLATION = 1.5
_FEW_PERIODS = 40  # after dividing by the inflation


def restarted(
    first: Refined, spectrum: Spectrum, blank: Flags, groups: Integers, pool: ThreadPool
) -> Refined:
    """Fit one factor more, and drop the densest. Keep that if it needs fewer loadings in all."""
    sample, (r, p), n = spectrum.sample, first.loadings.shape, len(blank)
    doubtful = first.inflation > max(_LEAST_INFLATION, n / _FEW_PERIODS)
    if not doubtful or not first.shared_noises or (groups != groups[0]).any():
        return first
    scores = spectrum.principal_components(r + 1)[1]
    directions = np.linalg.qr(sample.T @ scores)[0]
    phi = autocorrelations(sample - sample @ directions @ directions.T, 1).mean()
    start, one_more = varimax(directions.T), np.vstack([groups, groups[:1]])
    wider = refine(sample, blank, start, one_more, None, pool.during(0, 0.5)).loadings
    densest = int(np.count_nonzero(wider, axis=1).argmax())
    persistence = autocorrelations(sample @ np.linalg.pinv(wider), 1)[0, densest]
    if persistence > phi + 3 / np.sqrt(n):
        return first
    start = np.delete(wider, densest, axis=0)
    if np.linalg.matrix_rank(start, 1e-6) < r:
        return first
    second = refine(sample, blank, start, groups, None, pool.during(0.5, 1))
    return min(
        first, second, key=lambda fit: np.count_nonzero(fit.loadings) + p * fit.shared_noises
    )
