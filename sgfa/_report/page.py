"""Putting a page together."""

import base64
import functools
import hashlib
from importlib import resources

import jinja2
from markupsafe import Markup

from sgfa._errors import counted
from sgfa._report import wording
from sgfa._report.backtest_view import backtest_charts, backtest_view
from sgfa._report.fit_charts import fit_charts
from sgfa._report.fit_view import fit_view
from sgfa._report.packing import embed
from sgfa._schema.backtest_result import BacktestResult
from sgfa._schema.fit_result import FitResult

_SHARED_SCRIPTS = ("data", "elements", "axes", "chart")
_SCRIPTS = {
    "fit": ("loadings", "overview", "named", "factors", "fan", "tuning", "fit"),
    "backtest": ("errors", "backtest"),
}


def render_report(result: FitResult | BacktestResult) -> str:
    """One HTML page that needs no network. Its policy lets only its own script run."""
    if isinstance(result, FitResult):
        view, charts = fit_view(result), fit_charts(result)
    else:
        view, charts = backtest_view(result), backtest_charts(result)
    script = _script(result.kind)
    return (
        _templates()
        .get_template(f"{result.kind}.html")
        .render(
            view,
            result=result,
            settings=wording.settings(result.options),
            data=embed(charts),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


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
    templates.filters.update(number=wording.number, percent=wording.percent, counted=counted)
    return templates
