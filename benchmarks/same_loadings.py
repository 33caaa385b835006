"""Whether stationary panels keep the first release's loadings, with default options."""

from collections.abc import Iterable
from typing import Any

import numpy as np

import sgfa
from benchmarks.common import ROOT, parser, print_table
from benchmarks.paper import CELLS
from benchmarks.timed_fits import timed_fit
from benchmarks.trees import process_in, release_tree


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--draws", type=int, default=10, help="in each of the paper's cells")
    given = arguments.parse_args()
    folder = given.reference / "data" / "stock_watson"
    real = [(folder / "stationary.csv", folder / "groups.csv")]
    drawn = (sgfa.simulate(*cell, seed) for cell in CELLS for seed in range(given.draws))
    simulated = [(panel.data, panel.groups) for panel in drawn]
    with release_tree() as release, process_in(ROOT) as today, process_in(release) as then:

        def row(name: str, panels: Iterable[tuple[Any, Any]], **options: Any) -> list[object]:
            gaps = []
            for panel in panels:
                new, old = (call(timed_fit, *panel, **options).loadings for call in (today, then))
                alike = new.shape == old.shape and ((new == 0) == (old == 0)).all()
                gaps.append(np.abs(new - old).max() if alike else np.nan)
            return [name, len(gaps), np.isfinite(gaps).sum(), f"{np.fmax.reduce(gaps):.0e}"]

        rows = [
            row("Stock–Watson", real),
            row("Stock–Watson, 7 factors", real, n_factors=7),
            row("the paper's simulations", simulated),
            row("the same, 3 factors, not standardised", simulated, n_factors=3, standardize=False),
        ]
    print_table(["panel", "fits", "with the same zeros", "largest difference in those"], rows)


if __name__ == "__main__":
    main()
