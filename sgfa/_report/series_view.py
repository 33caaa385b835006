"""What a page says of the series: their frequencies and seasons, nowcasts and forecasts."""

from collections import Counter
from typing import Any, NamedTuple

from sgfa._report.nowcasts import latest_nowcasts
from sgfa._report.timelines import Timeline, levels_of
from sgfa._report.wording import transform_name
from sgfa._schema.fit_result import FitResult, SeriesFacts
from sgfa._schema.forecasts import ForecastResult

_MOST_NOWCASTS = 20
_AGGREGATIONS = {
    "mean": "the mean over its period",
    "sum": "the sum over its period",
    "last": "the value at its period's end",
    "growth": "the growth over its period",
}
_CYCLES = {
    "semiannual": {2: "yearly"},
    "quarterly": {4: "yearly"},
    "monthly": {12: "yearly"},
    "weekly": {52: "yearly"},
    "business": {5: "weekly", **dict.fromkeys(range(240, 262), "yearly")},
    "daily": {7: "weekly", 365: "yearly"},
    "hourly": {24: "daily", 168: "weekly", 8760: "yearly"},
}


class FrequencyRow(NamedTuple):
    """Each list holds words, with how many series they apply to."""

    frequency: str
    size: int
    seasons: list[tuple[str, int]]
    transforms: list[tuple[str, int]]
    aggregations: list[tuple[str, int]]


def descriptions_of(model: FitResult) -> dict[str, str]:
    described = ((name, facts["description"]) for name, facts in model.series.items())
    return {name: text for name, text in described if text and text != name}


def series_view(
    model: FitResult, result: FitResult | ForecastResult, timelines: list[Timeline]
) -> dict[str, Any]:
    nowcasts, more = latest_nowcasts(timelines, _MOST_NOWCASTS)
    return {
        "series": model.loadings.index,
        "descriptions": descriptions_of(model),
        "levels": levels_of(result),
        "nowcasts": nowcasts,
        "more_nowcasts": more,
    }


def series_charts(
    model: FitResult, result: FitResult | ForecastResult, timelines: list[Timeline]
) -> dict[str, Any]:
    """Few series differ in their facts, so each sentence is sent once."""
    sentences = [_sentence(facts, model, result is model) for facts in model.series.values()]
    places = {text: k for k, text in enumerate(dict.fromkeys(sentences))}
    described = descriptions_of(model)
    return {
        "series": model.loadings.index,
        "descriptions": [described.get(name, "") for name in model.series] if described else [],
        "facts": {"texts": [*places], "ofSeries": [places[text] for text in sentences]},
        "levels": levels_of(result),
        "first": next((int(line.columns[0]) for line in timelines if line.slower), None),
        "timelines": [line.for_script() for line in timelines],
    }


def frequency_rows(model: FitResult) -> list[FrequencyRow]:
    rows = []
    for frequency, size in Counter(f["frequency"] for f in model.series.values()).most_common():
        own = [facts for facts in model.series.values() if facts["frequency"] == frequency]
        seasons = Counter(_season(n, facts, model) for facts in own for n in facts["seasons"])
        row = FrequencyRow(
            frequency or "undated",
            size,
            seasons.most_common(),
            Counter(transform_name(facts["transform"]) for facts in own).most_common(),
            Counter(str(f["aggregation"]) for f in own if f["aggregation"]).most_common(),
        )
        rows.append(row)
    return rows


def _step(facts: SeriesFacts, model: FitResult) -> int:
    """How many of its frequency's units one period lasts, such as 5 minutes."""
    calendar = model.calendar
    if facts["frequency"] != calendar.frequency or calendar.frequency == "irregular":
        return 1
    return calendar.step // 7 if calendar.frequency == "weekly" else calendar.step


def _season(length: int, facts: SeriesFacts, model: FitResult) -> str:
    plain = _step(facts, model) == 1
    name = _CYCLES.get(facts["frequency"] or "", {}).get(length) if plain else None
    return name or f"{length:,}-period"


def _sentence(facts: SeriesFacts, model: FitResult, with_span: bool) -> str:
    kind = [(facts["frequency"] or "undated").capitalize()]
    if (step := _step(facts, model)) > 1:
        kind.append(f"in steps of {step}")
    if facts["aggregation"]:
        kind.append(f"taken as {_AGGREGATIONS[facts['aggregation']]}")
    if with_span:
        kind.append(f"{facts['first_period']} to {facts['last_period']}")
    seasons = " and ".join(_season(length, facts, model) for length in facts["seasons"])
    return f"{', '.join(kind)}. " + (f"It has a {seasons} season." if seasons else "No season.")
