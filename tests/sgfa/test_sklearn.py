import importlib
import pickle
import sys

import numpy as np
import pandas as pd
import pytest

import sgfa

pytest.importorskip("sklearn")

from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from sgfa._schema.options import FitOptions
from sgfa.sklearn import SparseGroupFactors

PANEL = sgfa.simulate(n_series=36, n_periods=120)


@estimator_checks.parametrize_with_checks([SparseGroupFactors()])
def test_passes_the_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform,
    ],
)
def test_passes_the_checks_on_names(check):
    check("SparseGroupFactors", SparseGroupFactors(2))


def test_defaults_are_those_of_a_fit():
    defaults = FitOptions().model_dump() | {"groups": None, "threads": None}
    assert SparseGroupFactors().get_params().items() <= defaults.items()


@pytest.mark.parametrize("standardize", [True, False])
def test_gives_the_factors_and_loadings_of_a_fit(standardize):
    data = 40 * PANEL.data + 7
    model = sgfa.fit(data, PANEL.groups, n_factors=3, standardize=standardize)
    transformer = SparseGroupFactors(3, groups=PANEL.groups, standardize=standardize)
    factors = transformer.set_output(transform="pandas").fit_transform(data)
    pd.testing.assert_frame_equal(factors, model.factors, check_freq=False, check_index_type=False)
    np.testing.assert_array_equal(transformer.components_, model.loadings.T)


def test_an_inverse_gives_back_data_that_has_no_noise():
    clean = 5 + PANEL.factors.to_numpy() @ PANEL.loadings.to_numpy().T
    transformer = SparseGroupFactors(3, method="eigen").fit(clean)
    np.testing.assert_allclose(transformer.inverse_transform(transformer.transform(clean)), clean)


def test_blanks_are_estimated_from_the_rest_of_their_row():
    transformer = SparseGroupFactors(3, groups=PANEL.groups).fit(PANEL.data)
    holed = PANEL.data.mask(np.random.default_rng(0).random(PANEL.data.shape) < 0.3)
    holed.iloc[0] = np.nan
    whole, found = transformer.transform(PANEL.data), transformer.transform(holed)
    with_means = transformer.transform(holed.fillna(PANEL.data.mean()))
    assert np.linalg.norm((found - whole)[1:]) < 0.5 * np.linalg.norm((with_means - whole)[1:])
    np.testing.assert_allclose(found[0], 0, atol=1e-12)
    np.testing.assert_allclose(transformer.transform(holed[::-1]), found[::-1], atol=1e-12)


def test_features_that_are_set_aside_keep_their_place():
    data = PANEL.data.copy()
    data.insert(2, " flat ", 3.0)
    data.insert(0, "empty", np.nan)
    transformer = SparseGroupFactors(3).fit(data)
    plain = SparseGroupFactors(3).fit(PANEL.data)
    assert not transformer.components_[:, [0, 3]].any()
    np.testing.assert_allclose(np.delete(transformer.components_, [0, 3], 1), plain.components_)
    np.testing.assert_allclose(transformer.transform(data), plain.transform(PANEL.data))
    assert (transformer.inverse_transform(np.ones((1, 3)))[:, 3] == 3).all()


def test_every_column_is_a_feature_and_only_nan_is_missing():
    data = PANEL.data.reset_index(drop=True)
    data.insert(0, "year", np.arange(1900.0, 2020.0))
    data.iloc[5, 1] = -999.0
    data = data.rename(columns={"s02": "month", "s03": "date", "s04": "id", "s05": "notes"})
    transformer = SparseGroupFactors(3, outliers="keep").fit(data)
    assert list(transformer.model_.loadings.index) == list(data.columns)
    np.testing.assert_allclose(transformer.mean_, data.mean(), atol=1e-12)


def test_a_search_over_a_pipeline_finds_the_number_of_factors():
    target = PANEL.factors @ [1.0, -2.0, 1.5]
    factors = SparseGroupFactors(groups=list(PANEL.groups.values()))
    search = GridSearchCV(
        make_pipeline(factors, LinearRegression()),
        {"sparsegroupfactors__n_factors": np.array([1, 3])},
        cv=TimeSeriesSplit(2, test_size=25),
        error_score="raise",
    ).fit(PANEL.data.to_numpy(), target)
    assert search.best_params_ == {"sparsegroupfactors__n_factors": 3}
    on_true_loadings = (PANEL.data / PANEL.data.var()) @ PANEL.loadings
    ideal = LinearRegression().fit(on_true_loadings, target).score(on_true_loadings, target)
    assert pickle.loads(pickle.dumps(search)).score(PANEL.data.to_numpy(), target) > ideal - 0.02


def test_without_scikit_learn_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.base", None)
    monkeypatch.delitem(sys.modules, "sgfa.sklearn")
    with pytest.raises(ImportError, match="needs scikit-learn"):
        importlib.import_module("sgfa.sklearn")
