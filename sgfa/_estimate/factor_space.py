"""The number of factors, and the eigen basis Ŝ that holds them."""

from dataclasses import dataclass

from sgfa._errors import FitError
from sgfa._estimate.carrying import Earlier, carry_count
from sgfa._estimate.factor_count import MOST_CONSIDERED, bearable_counts, count_factors
from sgfa._estimate.spectrum import Spectrum
from sgfa._prepare.feasibility import SPARE_PERIODS
from sgfa._schema.base import Notice
from sgfa._schema.loadings import FactorCount
from sgfa._schema.options import FitOptions
from sgfa._schema.table import Floats

_SPARE_DIRECTIONS = 5


@dataclass(frozen=True)
class FactorSpace:
    basis: Floats  # factors by series
    spare: Floats  # the next few eigenvectors, if there is an earlier model
    eigenvalues: Floats
    count: FactorCount | None
    notices: list[Notice]


def find_space(
    spectrum: Spectrum, options: FitOptions, most_factors: int, earlier: Earlier | None
) -> FactorSpace:
    r, count, notices = options.n_factors, None, list[Notice]()
    wanted = MOST_CONSIDERED + 1 if r == "auto" else max(r + _SPARE_DIRECTIONS, 10)
    if earlier is not None and r == "auto":
        wanted = max(MOST_CONSIDERED, len(earlier.loadings)) + _SPARE_DIRECTIONS
    values, vectors = spectrum.autocovariance_eigen(options.lags, wanted)
    rank = int((values > 1e-14 * values[0]).sum())
    if r == "auto":
        most = min(most_factors, len(spectrum.sample) - options.lags - SPARE_PERIODS)
        r, count, notices = count_factors(spectrum, values, most)
        if earlier is not None:
            fresh, r = r, carry_count(earlier, r, *bearable_counts(spectrum, most), values)
            r = max(1, min(r, most, rank))
            count, notices = count if earlier.counted else None, notices if r == fresh else []
    if len(values) < r:
        message = f"The data's rank is {len(values)}. Lower n_factors to that or less."
        raise FitError("too_many_factors", message)
    if rank < r:
        message = (
            f"Fewer than {r} directions have serial dependence that can be told from rounding, so "
            "the last factors are arbitrary. Lower n_factors, raise lags, or standardize."
        )
        notices.append(Notice(code="factors_not_identified", message=message))
    width = r if earlier is None else max(r, min(r + _SPARE_DIRECTIONS, rank))
    rows = spectrum.in_series(vectors[:, :width])
    return FactorSpace(rows[:r], rows[r:], values, count, notices)
