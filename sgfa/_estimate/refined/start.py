"""The eigen basis that the first fit starts from."""

from sgfa._estimate.factor_count import cap_for, serial_dependence, strong_directions
from sgfa._estimate.spectrum import Spectrum
from sgfa._schema.table import Floats


def quieter_basis(spectrum: Spectrum, basis: Floats, lags: int) -> Floats:
    """The eigen basis of the sample without its strong white directions, if it has any.

    In a short sample, strong shared noise has enough chance autocovariance to take a weak factor's
    place in the basis, and no later step would give that place back.
    """
    r = len(basis)
    strong = max(strong_directions(spectrum), min(r + 1, cap_for(spectrum)))
    if strong <= r:
        return basis
    dependent, variates = serial_dependence(spectrum.principal_components(strong)[1])
    white = variates[:, max(dependent, r) :]
    if not white.size:
        return basis
    return spectrum.in_series(spectrum.autocovariance_eigen(lags, r, without=white)[1])
