"""The combined forecaster, to and from a stored result. This is format 2."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from sgfa._forecast.combined.model import BlockModel, Combined
from sgfa._forecast.damage import require_intact
from sgfa._forecast.factor_scores import FactorScores
from sgfa._forecast.nowcast.bridge import AGGREGATIONS, END, Bridge
from sgfa._forecast.nowcast.edge import Position
from sgfa._forecast.projection.factors import Factors
from sgfa._forecast.projection.features import COMMON, STATE_SIZE
from sgfa._forecast.projection.model import Coefficients, Projection, Shocks, State
from sgfa._forecast.projection.profiles import Kind, Profiles
from sgfa._forecast.projection.spread import PROBABILITIES, Spread
from sgfa._prepare.scales import Scales
from sgfa._prepare.seasons.adjustment import Seasons
from sgfa._prepare.seasons.cycles import Cycle
from sgfa._prepare.seasons.day_effects import N_EFFECTS, has_day_effects
from sgfa._schema.calendar import Calendar
from sgfa._schema.state import BlockState, ModelState, PackedArray
from sgfa._schema.table import Floats

Part = TypeVar("Part", bound=tuple[Any, ...])

# The shape of each field, in: p series, q quicker series, h horizons, r factors, f factors and
# their averages, k shocks, i indices, and the fixed sizes below.
_SHAPES: dict[type, str] = {
    Scales: "p p",
    Profiles: "p p p p p p p",
    Factors: "p p rp rp",
    Coefficients: "pho phf ph",
    Spread: "hp hKP",
    Shocks: "kp p",
    State: "pS f",
    Bridge: "iq i ip p p",
    FactorScores: "p p p p p rr rr",
}
_FIXED = {"o": COMMON, "S": STATE_SIZE, "K": len(Kind), "P": len(PROBABILITIES), "2": 2}


def store_combined(
    model: Combined, scores: FactorScores
) -> tuple[list[BlockState], dict[str, PackedArray]]:
    blocks = list[BlockState]()
    for block in model.blocks:
        projection = block.projection
        arrays = _named(
            block.scales, projection.profiles, projection.factors, projection.coefficients,
            projection.spread, projection.shocks, block.position.state,
            *filter(None, [block.bridge]),
        )  # fmt: skip
        arrays |= {"columns": block.columns, "horizons": projection.horizons}
        arrays |= {"age": block.position.age, "explained": block.explained}
        arrays["day_effects"] = block.seasons.day_effects
        arrays |= {f"season.{k}": pattern for k, pattern in enumerate(block.seasons.patterns)}
        stored = {
            "calendar": block.calendar if blocks else None,
            "resume_after": block.resume_after,
        }
        cycles = [tuple(cycle) for cycle in block.seasons.cycles]
        blocks.append(BlockState(**stored, cycles=cycles, arrays=_packed(arrays)))
    return blocks, _packed(_named(scores) | {"bounds": model.bounds})


def restore_combined(
    state: ModelState, calendar: Calendar, n_series: int, n_factors: int
) -> tuple[Combined, FactorScores]:
    """Kernels check no bounds, so every shape is checked here."""
    whole = _Arrays(state.packed, {"p": n_series, "r": n_factors})
    blocks = list[BlockModel]()
    for stored in state.blocks:
        arrays = _Arrays(stored.arrays, {"q": len(blocks[0].columns)} if blocks else {})
        columns, profiles, factors = (
            arrays.get("columns", "p"),
            arrays.part(Profiles),
            arrays.part(Factors),
        )
        arrays.sizes["f"] = 2 * len(factors.scorer)
        require_intact(bool(np.isin(profiles.kind, list(Kind)).all()), "profiles.kind")
        projection = Projection(
            arrays.get("horizons", "h"),
            profiles,
            factors,
            arrays.part(Coefficients),
            arrays.part(Spread),
            arrays.part(Shocks),
        )
        bridge = arrays.part(Bridge) if blocks else None
        if bridge:
            known = (
                np.isin(bridge.shapes, range(END + 1)).all()
                and np.isin(bridge.aggregation, range(len(AGGREGATIONS))).all()
            )
            require_intact(bool(known), "bridge")
        cycles, patterns = [Cycle(*cycle) for cycle in stored.cycles], []
        for k, cycle in enumerate(cycles):
            require_intact(
                cycle.n_places > 1 and (cycle.kind != "count" or cycle.length == cycle.n_places),
                "cycles",
            )
            arrays.sizes["c"] = cycle.n_places
            patterns.append(arrays.get(f"season.{k}", "cp"))
        day_effects, own = arrays.get("day_effects", "dp"), stored.calendar or calendar
        require_intact(len(day_effects) in (0, N_EFFECTS * has_day_effects(own)), "day_effects")
        logged, shift = arrays.part(Scales)
        blocks.append(
            BlockModel(
                calendar=own,
                columns=columns.astype(np.int64),
                scales=Scales(logged > 0, shift),
                seasons=Seasons(cycles, patterns, day_effects),
                projection=projection,
                bridge=bridge,
                resume_after=stored.resume_after,
                position=Position(arrays.part(State), arrays.get("age", "p")),
                explained=arrays.get("explained", "p"),
            )
        )
    every = np.sort(np.concatenate([block.columns for block in blocks]))
    require_intact(np.array_equal(every, np.arange(n_series)), "columns")
    return Combined(blocks, whole.get("bounds", "2p")), whole.part(FactorScores)


def _named(*parts: NamedTuple) -> dict[str, Any]:
    return {
        _key(type(part), name): array for part in parts for name, array in part._asdict().items()
    }


def _key(kind: type, field: str) -> str:
    return f"{kind.__name__.lower()}.{field}"


def _packed(arrays: dict[str, Any]) -> dict[str, PackedArray]:
    return {name: PackedArray.of(np.asarray(array, float)) for name, array in arrays.items()}


class _Arrays:
    """A size that is not given is set by the first array that has it."""

    def __init__(self, packed: dict[str, PackedArray], sizes: dict[str, int]) -> None:
        self._packed, self.sizes = packed, _FIXED | sizes

    def get(self, key: str, letters: str) -> Floats:
        try:
            array = self._packed[key].unpack()
        except (KeyError, ValueError):
            array = np.zeros(())
        shape = tuple(
            self.sizes.setdefault(letter, size)
            for letter, size in zip(letters, array.shape, strict=False)
        )
        require_intact(
            array.ndim == len(letters) and shape == array.shape and not np.isnan(array).any(), key
        )
        return array

    def part(self, kind: type[Part]) -> Part:
        fields = zip(kind._fields, _SHAPES[kind].split(), strict=True)  # type: ignore[attr-defined]
        return kind(*(self.get(_key(kind, name), letters) for name, letters in fields))
