import numpy as np
import pytest
from numpy.testing import assert_allclose

import sgfa


@pytest.mark.parametrize(
    ("example", "rows"),
    [
        (1, ["xxxx..xxxx..xxxx..", "..xxxx..xxxx..xxxx...xxxxxx", "......" + "x" * 30]),
        (
            2,
            [
                "xxxx..xxxx..xxxxxx",
                "..xxxx..xxxx..xxxx...xxxxxx",
                "......" + "xxxxx." * 3 + "x" * 12,
            ],
        ),
    ],
)
def test_the_zeros_lie_where_the_paper_puts_them(example, rows):
    loadings = sgfa.simulate(example, 36).loadings.to_numpy().T
    drawn = ["".join("x" if value else "." for value in column) for column in loadings]
    assert drawn == [row.ljust(36, ".") for row in rows]
    assert np.abs(loadings[loadings != 0]).min() >= 0.05


def test_factors_persist_and_half_the_noise_is_shared():
    panel = sgfa.simulate(1, 12, 20_000)
    assert_allclose([panel.factors[name].autocorr() for name in panel.factors], 0.95, atol=0.01)
    noise = panel.data - panel.factors @ panel.loadings.T
    assert_allclose(noise.cov(), 0.5 + 0.5 * np.eye(12), atol=0.04)
