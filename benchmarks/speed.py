"""A fit's time beside the first release's, how it grows, and where it goes.

Run it on an idle machine.
"""

from collections.abc import Iterator
from pathlib import Path

import sgfa
from benchmarks import against_release, scaling
from benchmarks.anatomy import print_anatomy, print_instructions
from benchmarks.common import hardware, parser, print_table
from benchmarks.large_panels import many_factors
from benchmarks.trees import release_tree

_PARTS = ("fits", "factors", "first", "scaling", "anatomy")


def release_rows(parts: list[str], data: Path) -> Iterator[list[str]]:
    with release_tree() as release:
        if "fits" in parts:
            yield from against_release.fit_rows(data, release)
        if "factors" in parts:
            yield from against_release.many_factor_rows(release)
        if "first" in parts:
            yield from against_release.first_fit_rows(data, release)


def anatomy(data: Path) -> None:
    frame = sgfa.read_table(data / "wide" / "hdtsa_qwi.csv")
    sgfa.fit(frame.iloc[:, :200])  # loads the kernels
    groups, plain = data / "wide" / "hdtsa_qwi_groups.csv", {"transforms": "none"}
    print_anatomy("`hdtsa_qwi`, 12 factors", frame, groups, 12, seasons="none", **plain)
    print_anatomy("5,000 series, 40 factors", *many_factors()[:2], 40, standardize=False)
    print_instructions()


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    given = arguments.parse_args()
    data = given.reference / "data"
    print(hardware())
    if {"fits", "factors", "first"} & set(given.only):
        print_table(against_release.HEADER, release_rows(given.only, data))
    if "scaling" in given.only:
        print_table(scaling.HEADER, scaling.scaling_rows())
    if "anatomy" in given.only:
        anatomy(data)


if __name__ == "__main__":
    main()
