"""Putting a page together."""

import base64
import functools
import hashlib
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from sgfa._errors import counted
from sgfa._report import wording
from sgfa._report.backtest_view import backtest_charts, backtest_view
from sgfa._report.fit_charts import fit_charts
from sgfa._report.fit_view import fit_view
from sgfa._report.forecast_view import ForecastRun, forecast_page
from sgfa._report.news_view import news_view
from sgfa._report.packing import embed
from sgfa._report.series_view import series_charts, series_view
from sgfa._report.timelines import timelines
from sgfa._schema.backtest_result import BacktestResult
from sgfa._schema.fit_result import FitResult
from sgfa._schema.news import NewsResult

_SHARED_SCRIPTS = ("data", "elements", "axes", "chart")
_SCRIPTS = {
    "fit": ("loadings", "overview", "named", "factors", "fan", "picker", "tuning", "fit"),
    "forecast": ("fan", "picker", "forecast"),
    "backtest": ("errors", "backtest"),
    "news": ("news",),
}

Reportable = FitResult | BacktestResult | ForecastRun | NewsResult


def render_report(found: Reportable) -> str:
    """One HTML page that needs no network. Its policy lets only its own script run."""
    kind = "forecast" if isinstance(found, ForecastRun) else found.kind
    (view, charts), script = _content(found), _script(kind)
    return (
        _templates()
        .get_template(f"{kind}.html")
        .render(
            view,
            result=found.result if isinstance(found, ForecastRun) else found,
            settings=wording.settings(found.options)
            if isinstance(found, FitResult | BacktestResult)
            else {},
            data=embed(charts),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def _content(found: Reportable) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the template reads, and what the script does."""
    match found:
        case FitResult():
            lines = timelines(found, found, found.history)
            view = fit_view(found) | series_view(found, found, lines)
            return view, fit_charts(found) | series_charts(found, found, lines)
        case BacktestResult():
            return backtest_view(found), backtest_charts(found)
        case ForecastRun():
            return forecast_page(found)
        case NewsResult():
            return news_view(found), {}


@functools.cache
def _script(kind: str) -> str:
    folder = resources.files("sgfa._report") / "scripts"
    names = (*_SHARED_SCRIPTS, *_SCRIPTS[kind])
    return "\n".join(['"use strict";', *((folder / f"{n}.js").read_text("utf-8") for n in names)])


@functools.cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("sgfa._report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters.update(
        number=wording.number,
        percent=wording.percent,
        precise=wording.to_precision,
        counted=counted,
    )
    return templates
