import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sgfa
from sgfa._estimate.bootstrap import block_length, resample
from sgfa._limits import Limits
from sgfa._pipeline import resamples
from sgfa._pipeline.fit import run_fit
from sgfa._pipeline.request import read_request
from sgfa._schema.fit_result import FitResult
from sgfa._schema.options import FitOptions
from tests.sgfa.estimate.planted import GROUPS, blocks_of, planted

QUIET = {"threads": 1, "progress": None}


@pytest.mark.parametrize("method", ["sparsegroup", "refined"])
def test_planted_factors_and_their_loadings_come_back(method):
    data = planted("abc")
    model = sgfa.fit(data, GROUPS, n_factors=3, method=method, resamples=20)
    true = np.equal.outer(data.columns.str[0].to_numpy(str), np.array(list(blocks_of(model))))
    shares = model.stability["loadings"].to_numpy()
    assert shares[true].min() > 0.9
    assert shares[~true].mean() < 0.15
    assert model.stability["factors"].min() > 0.97
    assert_array_equal(model.loadings, sgfa.fit(data, GROUPS, n_factors=3, method=method).loadings)


def test_a_factor_of_noise_is_shown_as_doubtful():
    model = sgfa.fit(planted("abc"), GROUPS, n_factors=4, resamples=20)
    doubtful = model.stability["factors"].to_numpy() < 0.8
    assert doubtful.tolist() == [block not in "abc" for block in blocks_of(model)]


def test_blocks_keep_the_dependence_in_time_and_across_series():
    data = planted("a", n_periods=2000).to_numpy()[:, :10]
    sample = (data - data.mean(axis=0)) / data.std(axis=0)
    drawn = resample(sample, block_length(sample.mean(axis=1, keepdims=True), 1), True, seed=3)
    assert len(np.unique(drawn[:, 0])) < 0.8 * len(drawn)
    before, after = ((x[1:].T @ x[:-1]).mean() / len(x) for x in (sample, drawn))
    assert after == pytest.approx(before, rel=0.12)


def test_parts_run_apart_give_the_bytes_of_one_run_on_any_threads():
    data = planted("abc")
    data.iloc[:-12, 5] = np.nan  # some resamples miss all of its values
    data["a0 again"] = data["a0"]
    request, plain = (
        read_request(data, None, FitOptions(resamples=count), Limits()) for count in (13, 0)
    )
    fitted = FitResult.from_json(run_fit(plain, **QUIET).to_json())
    numbers = range(resamples.count_resample_parts(request))
    parts = [resamples.run_resample_part(request, fitted, i, **QUIET) for i in numbers]
    whole = run_fit(request, threads=3, progress=None)
    assert len(parts) == 2
    assert resamples.add_stability(request, fitted, parts).to_json() == whole.to_json()
    assert resamples.count_resample_parts(plain) == 0


def test_resampling_reports_progress_and_can_be_cancelled():
    seen = []

    def cancel(fraction, stage):
        seen.extend([fraction] * (stage == "resampling"))
        if len(set(seen)) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sgfa.fit(planted("abc"), resamples=2000, progress=cancel)
    assert seen == sorted(seen)
