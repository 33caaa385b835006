"""A scikit-learn transformer. It needs the extra `sklearn`."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

try:
    from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
    from sklearn.utils.validation import check_array, check_is_fitted, validate_data
except ImportError as error:
    message = 'sgfa.sklearn needs scikit-learn 1.6 or later: pip install "scikit-learn>=1.6".'
    raise ImportError(message) from error

from sgfa._forecast.iterated.state import restore_state
from sgfa._limits import LOCAL_LIMITS
from sgfa._prepare.prepared import LEAST_PERIODS
from sgfa._python.functions import fit
from sgfa._read import read_panel
from sgfa._schema.read_options import ReadOptions
from sgfa._schema.table import Floats

__all__ = ["SparseGroupFactors"]

_VALUES = {"dtype": np.float64, "ensure_all_finite": "allow-nan"}
# Only NaN is missing, and no feature is taken for dates, whatever its name.
_ROWS = "rows of X"
_PLAIN: dict[str, Any] = {
    "missing": [],
    "frequency": "none",
    "layout": "down",
    "date_column": _ROWS,
}


class SparseGroupFactors(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turn rows of series into rows of factors, z = (QᵀQ)⁻¹Qᵀx, with sparse loadings Q.

    The parameters are those of `sgfa.fit`. `fit` needs the rows in time order, oldest first, so
    cross-validate with `TimeSeriesSplit`. `transform` treats each row alone: its NaN are estimated
    from its other values, where `sgfa.fit` also uses the rows before.

    `groups` is a list of labels in column order or, if X has named columns, a map from name to
    label. The series of an array are named x0, x1, ….

    After `fit`, `components_` holds Qᵀ (factors by features, on the standardised scale), `mean_`
    and `scale_` the standardising, and `model_` the `sgfa.Model`, with its warnings and report. A
    feature that was set aside, such as a constant one, has zero loadings.

    >>> import sgfa
    >>> panel = sgfa.simulate(n_series=60, n_periods=200)
    >>> SparseGroupFactors(3, groups=panel.groups).fit_transform(panel.data).shape
    (200, 3)
    """

    def __init__(
        self,
        n_factors: int | str = "auto",
        *,
        groups: Any = None,
        method: str = "sparsegroup",
        penalty: str = "mcp",
        gamma: float | None = None,
        group_gamma: float | None = None,
        lambda1: float | Sequence[float] | None = None,
        lambda2: float | Sequence[float] | None = None,
        lags: int = 1,
        standardize: bool = True,
        outliers: str = "replace",
        threads: int | None = None,
    ) -> None:
        self.n_factors = n_factors
        self.groups = groups
        self.method = method
        self.penalty = penalty
        self.gamma = gamma
        self.group_gamma = group_gamma
        self.lambda1 = lambda1
        self.lambda2 = lambda2
        self.lags = lags
        self.standardize = standardize
        self.outliers = outliers
        self.threads = threads

    def fit(self, X: Any, y: Any = None) -> Self:
        """`X` is periods by series, with at least 10 periods and 2 series. `y` is ignored."""
        least = {"ensure_min_samples": LEAST_PERIODS, "ensure_min_features": 2}
        values = validate_data(self, X, **_VALUES, **least)
        unnamed = [f"x{j}" for j in range(values.shape[1])]
        names = list(getattr(self, "feature_names_in_", unnamed))
        frame = pd.DataFrame(values, pd.RangeIndex(len(values), name=_ROWS), names)
        self.model_ = fit(
            frame, **self.get_params(deep=False), **_PLAIN, horizon=0, forecaster="var"
        )

        forecaster = restore_state(self.model_._result)[0]
        series = read_panel(frame, ReadOptions.parse(_PLAIN), LOCAL_LIMITS).series  # tidied names
        self._kept = pd.Index(series).get_indexer(self.model_.loadings.index)
        self._dynamics = forecaster.dynamics
        self.components_ = np.zeros((self.model_.n_factors, len(names)))
        self.components_[:, self._kept] = forecaster.dynamics.loadings
        self.mean_, self.scale_ = np.array(frame.mean()), np.ones(len(names))
        self.mean_[self._kept] = forecaster.mean
        self.scale_[self._kept] = forecaster.scale / forecaster.unit
        return self

    def transform(self, X: Any) -> Floats:
        """Periods by factors."""
        check_is_fitted(self)
        values = validate_data(self, X, reset=False, **_VALUES)
        rows = ((values - self.mean_) / self.scale_)[:, self._kept]
        for t in np.flatnonzero(np.isnan(rows).any(axis=1)):
            self._fill(rows[t])
        return np.asarray(rows @ self._dynamics.scorer.T)

    def inverse_transform(self, X: Any) -> Floats:
        """The part of each series that these factors explain, in its own units."""
        check_is_fitted(self)
        return np.asarray(check_array(X) @ self.components_ * self.scale_ + self.mean_)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """F1, F2, …, as in `model_`."""
        check_is_fitted(self)
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)  # checks them
        return self.model_.loadings.columns.to_numpy(object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fill(self, row: Floats) -> None:
        """Give each blank its mean given the row's values, under x = Qz + independent noise."""
        model, blank = self._dynamics, np.isnan(row)
        seen = model.loadings[:, ~blank]
        spread = model.factor_covariance @ (seen * (model.weight / model.static_noise)[~blank])
        factors = np.linalg.solve(np.eye(len(seen)) + spread @ seen.T, spread @ row[~blank])
        row[blank] = factors @ model.loadings[:, blank]
