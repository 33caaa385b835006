"""From a request to loadings: what a fit and each origin of a backtest have in common."""

from dataclasses import dataclass

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._estimate.estimator import Estimate, Sample, estimate
from sgfa._estimate.gaps import fill_gaps
from sgfa._estimate.groupings import number_groups
from sgfa._pipeline.request import Request
from sgfa._prepare.prepared import Prepared
from sgfa._schema.table import Floats


@dataclass(frozen=True)
class Training:
    prepared: Prepared
    sample: Sample
    mean: Floats  # of the distinct series, with their blanks estimated
    estimate: Estimate


def train(request: Request, pool: ThreadPool) -> Training:
    pool.report(0, "preparing")
    prepared, options = request.prepared, request.options
    values, mean, blank = prepared.sample, prepared.mean, np.isnan(prepared.sample)
    gaps_share = 0.2 * blank.any()
    if gaps_share:
        least_rank = 1 if options.n_factors == "auto" else options.n_factors
        values = fill_gaps(values, blank, least_rank, pool.during(0, gaps_share))
        shift = values.mean(axis=0)
        values -= shift
        mean = mean + shift * prepared.scale
    columns = prepared.kept[prepared.distinct]
    groupings = [number_groups([labels[j] for j in columns]) for labels in request.groupings]
    sample = Sample(values, blank, groupings, prepared.unit)
    found = estimate(sample, options, request.most_factors, pool.during(gaps_share, 1))
    return Training(prepared, sample, mean, found)
