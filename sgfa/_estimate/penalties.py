"""The penalties, as the thresholds that they give.

The threshold of a penalty P at curvature c is

    T(w) = argmin_u  c u²/2 − w u + P(|u|; λ).

For all three penalties here it has one shape, so the kernel needs no branch:

    |T(w)| = min(|w|/c, max(0, (|w| − λ)/c, slope · (|w| − knee · λ)))

The entry step has c = 2 and the group step c = 1.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from sgfa._compute.jit import subkernel
from sgfa._compute.simd import maximum, minimum


class Threshold(NamedTuple):
    soft_slope: float  # 1/c
    slope: float
    knee: float


def lasso(curvature: float, gamma: float) -> Threshold:
    """P(x) = λx."""
    return Threshold(1 / curvature, 1 / curvature, 1.0)


def mcp(curvature: float, gamma: float) -> Threshold:
    """P(x) = λx − x²/(2γ) up to γλ, and constant beyond."""
    return Threshold(1 / curvature, 1 / (curvature - 1 / gamma), 1.0)


def scad(curvature: float, gamma: float) -> Threshold:
    """P′(x) = λ up to λ, then (γλ − x)/(γ − 1) up to γλ, and 0 beyond."""
    return Threshold(1 / curvature, 1 / (curvature - 1 / (gamma - 1)), gamma / (gamma - 1))


PENALTIES: dict[str, Callable[[float, float], Threshold]] = {
    "mcp": mcp,
    "scad": scad,
    "lasso": lasso,
}


def thresholds(
    penalty: str, gamma: float | None, group_gamma: float | None
) -> tuple[Threshold, Threshold]:
    """The thresholds of the entry step and of the group step."""
    make = PENALTIES[penalty]
    return make(2.0, gamma or 0.0), make(1.0, group_gamma or 0.0)


@subkernel
def shrink(size: Any, strength: Any, rule: Threshold) -> Any:
    """|T(w)| for a vector of sizes |w|, at λ = `strength`."""
    soft = (size - strength) * rule.soft_slope
    steep = (size - strength * rule.knee) * rule.slope
    return minimum(size * rule.soft_slope, maximum(maximum(soft, steep), 0.0))
