"""From a complete, centred sample to loadings, by any of the methods."""

from dataclasses import dataclass, replace

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._errors import FitError
from sgfa._estimate.bic import Bic
from sgfa._estimate.factor_count import MOST_CONSIDERED, count_factors
from sgfa._estimate.groupings import assign_groupings
from sgfa._estimate.refined import quieter_basis, refine
from sgfa._estimate.spectrum import Spectrum
from sgfa._estimate.tuning import tune
from sgfa._prepare.feasibility import SPARE_PERIODS
from sgfa._schema.base import Notice
from sgfa._schema.loadings import FactorCount, Tuning
from sgfa._schema.options import FitOptions
from sgfa._schema.table import Flags, Floats, Integers


@dataclass(frozen=True)
class Sample:
    values: Floats  # periods by series, centred, with its blanks estimated
    blank: Flags
    groupings: list[Integers]
    unit: float  # multiply by this for the scale on which the BIC and eigenvalues are stated


@dataclass(frozen=True)
class Estimate:
    loadings: Floats  # factors by series
    tuning: Tuning
    converged: bool
    assignment: Integers
    eigenvalues: Floats
    factor_count: FactorCount | None
    notices: list[Notice]
    probabilities: Floats | None = None
    standard_errors: Floats | None = None


def estimate(sample: Sample, options: FitOptions, most_factors: int, pool: ThreadPool) -> Estimate:
    pool.report(0, "finding the factor space")
    spectrum = Spectrum(sample.values, pool)
    bic = Bic(spectrum, sample.unit)
    basis, eigenvalues, count, notices = _find_basis(spectrum, options, most_factors)
    if count is not None:
        count.covariance_eigenvalues = [v * sample.unit**2 for v in count.covariance_eigenvalues]
    eigenvalues = eigenvalues * sample.unit**4
    if options.method == "eigen":
        tuning = Tuning(lambda1=0, lambda2=0, bic=bic.of(basis), path=[])
        assignment = np.zeros(len(basis), np.int64)
        found = Estimate(basis, tuning, True, assignment, eigenvalues, count, notices)
    else:
        if options.method == "refined":
            basis = quieter_basis(spectrum, basis, options.lags)
        groupings = [] if options.method == "sparse" else sample.groupings
        share = pool.during(0.05, 0.7 if options.method == "refined" else 1)
        (best, loadings), path, assignment, doubts = tune(basis, groupings, bic, options, share)
        tuning = Tuning(lambda1=best.lambda1, lambda2=best.lambda2, bic=best.bic, path=path)
        notices += doubts
        found = Estimate(
            loadings, tuning, not best.unconverged, assignment, eigenvalues, count, notices
        )
    if options.method in ("eigen", "sparse") and sample.groupings:
        found = replace(found, assignment=assign_groupings(found.loadings, sample.groupings))
    if options.method == "refined":
        found = _refined(found, sample, bic, pool.during(0.7, 1))
    return replace(found, loadings=_largest_entry_positive(found.loadings))


def _find_basis(
    spectrum: Spectrum, options: FitOptions, most_factors: int
) -> tuple[Floats, Floats, FactorCount | None, list[Notice]]:
    r, count, notices = options.n_factors, None, list[Notice]()
    wanted = MOST_CONSIDERED + 1 if r == "auto" else max(r + 5, 10)
    values, vectors = spectrum.autocovariance_eigen(options.lags, wanted)
    if r == "auto":
        most = min(most_factors, len(spectrum.sample) - options.lags - SPARE_PERIODS)
        r, count, notices = count_factors(spectrum, values, most)
    if len(values) < r:
        message = f"The data's rank is {len(values)}. Lower n_factors to that or less."
        raise FitError("too_many_factors", message)
    if values[r - 1] <= 1e-14 * values[0]:
        message = (
            f"Fewer than {r} directions have serial dependence that can be told from rounding, so "
            "the last factors are arbitrary. Lower n_factors, raise lags, or standardize."
        )
        notices.append(Notice(code="factors_not_identified", message=message))
    return spectrum.in_series(vectors[:, :r]), values, count, notices


def _refined(start: Estimate, sample: Sample, bic: Bic, pool: ThreadPool) -> Estimate:
    r, p = start.loadings.shape
    groups = np.array(sample.groupings or [np.zeros(p, np.int64)])[start.assignment]
    loadings, probabilities, errors = refine(
        sample.values, sample.blank, start.loadings, groups, pool
    )
    if np.linalg.matrix_rank(loadings, 1e-6) < r:
        raise FitError(
            "too_many_factors",
            f"The refined method found fewer than {r} distinct factors. Lower n_factors.",
        )
    return replace(
        start,
        loadings=loadings,
        tuning=start.tuning.model_copy(update={"bic": bic.of(loadings)}),
        probabilities=probabilities,
        standard_errors=errors,
    )


def _largest_entry_positive(loadings: Floats) -> Floats:
    largest = loadings[np.arange(len(loadings)), np.abs(loadings).argmax(axis=1)]
    return np.asarray(loadings * np.sign(largest)[:, None] + 0.0)  # adding zero removes −0.0
