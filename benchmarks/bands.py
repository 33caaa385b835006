"""How often `refined`'s 95 % bands hold the true loading, today and in the first release."""

from benchmarks.common import ROOT, parser, print_table
from benchmarks.refined_draws import SIZES, band_coverage
from benchmarks.trees import process_in, release_tree

_TARGETS = {
    "own autocorrelations": "at least .88",
    "autocorrelated noise": "at least .88",
    "as in the paper": "no worse",
    "no shared noise": "no worse",
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--draws", type=int, default=100)
    arguments.add_argument("--no-release", action="store_true")
    given = arguments.parse_args()
    with release_tree() as release, process_in(ROOT) as today, process_in(release) as then:

        def cell(design: str, size: tuple[int, int]) -> str:
            calls = [today] if given.no_release else [today, then]
            return " / ".join(f"{c(band_coverage, design, size, given.draws):.3f}" for c in calls)

        print_table(
            ["today / release", *(f"p {p}, n {n}" for p, n in SIZES), "target"],
            ([name, *(cell(name, s) for s in SIZES), aim] for name, aim in _TARGETS.items()),
        )


if __name__ == "__main__":
    main()
