"""A learned forecaster with all that ties it to its input, for fits, backtests and stored
models."""

from sgfa._compute.thread_pool import ThreadPool
from sgfa._pipeline.predictors.base import Predictor
from sgfa._pipeline.predictors.combined import CombinedPredictor
from sgfa._pipeline.predictors.iterated import IteratedPredictor
from sgfa._pipeline.request import Request
from sgfa._pipeline.training import Training
from sgfa._schema.fit_result import FitResult

__all__ = ["Predictor", "learn_predictor", "restore_predictor"]


def learn_predictor(request: Request, training: Training, pool: ThreadPool) -> Predictor:
    kind = IteratedPredictor if request.options.forecaster == "var" else CombinedPredictor
    return kind.learn(request, training, pool)


def restore_predictor(result: FitResult) -> Predictor:
    return (CombinedPredictor if result.state.blocks else IteratedPredictor).restore(result)
