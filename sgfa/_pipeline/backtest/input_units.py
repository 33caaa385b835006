"""The part of a backtest's result that is in input units."""

from collections.abc import Sequence

import numpy as np

from sgfa._forecast.tables import plain_level
from sgfa._pipeline.backtest.part_format import Part
from sgfa._pipeline.backtest.scoring import NAIVE_BASELINES
from sgfa._schema.backtest_result import InputUnits, NowcastScores, ScaledErrors
from sgfa._schema.options import BacktestOptions
from sgfa._schema.table import Floats


def describe_input_units(
    parts: Sequence[Part], series: list[str], options: BacktestOptions
) -> InputUnits | None:
    """None if a part was stored in format 1."""
    fields = [(part.scaled_errors, part.scaled_counts, part.scaled_inside) for part in parts]
    if any(each[0] is None for each in fields):
        return None
    errors, counts, inside = (np.sum(field, axis=0) for field in zip(*fields, strict=True))
    names = [str(plain_level(level)) for level in options.levels]

    def by_series(sums: Floats, cases: Floats) -> dict[str, float]:
        return {series[j]: float(sums[j] / cases[j]) for j in np.flatnonzero(cases)}

    def scores(m: int) -> ScaledErrors:
        means = [[*by_series(*pair).values()] for pair in zip(errors[m], counts[m], strict=True)]
        mase = [float(np.mean(each)) if each else None for each in means]
        totals = counts[m].sum(axis=1)
        shares = [
            [float(k / n) if n else None for k, n in zip(row, totals, strict=True)]
            for row in inside[m].T
        ]
        nowcast = NowcastScores(
            mase=mase[0],
            coverage={name: row[0] for name, row in zip(names, shares, strict=True)},
            mase_by_series=by_series(errors[m, 0], counts[m, 0]),
        )
        return ScaledErrors(
            mase=mase[1:],
            coverage={name: row[1:] for name, row in zip(names, shares, strict=True)},
            mase_by_series=by_series(errors[m, 1:].sum(axis=0), counts[m, 1:].sum(axis=0)),
            nowcast=None if options.delays is None else nowcast,
        )

    return InputUnits(
        **dict(scores(0)), baselines={name: scores(m) for m, name in enumerate(NAIVE_BASELINES, 1)}
    )
