"""From loadings to a forecaster."""

from sgfa._compute.thread_pool import ThreadPool
from sgfa._forecast.dynamics import BASELINES, learn
from sgfa._forecast.forecaster import Forecaster
from sgfa._pipeline.training import Training


def learn_forecaster(training: Training, recipe: str, pool: ThreadPool) -> Forecaster:
    prepared, sample = training.prepared, training.sample
    loadings = training.estimate.loadings[: 0 if recipe in BASELINES else None]
    dynamics = learn(sample.values, sample.blank, loadings, recipe, pool)
    return Forecaster(
        dynamics=dynamics.with_copies(prepared.source, prepared.distinct),
        codes=prepared.codes,
        mean=training.mean[prepared.source],
        scale=prepared.scale[prepared.source],
        unit=prepared.unit,
        n_periods=len(sample.values),
    )
