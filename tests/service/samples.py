"""Simulated requests, by how long they keep a worker busy."""

import json

import numpy as np
import pandas as pd

import sgfa


def request_for(n_series, n_periods, **options):
    panel = sgfa.simulate(n_series=n_series, n_periods=n_periods)
    data = json.loads(panel.data.round(3).to_json(orient="split", date_format="iso"))
    return {"data": data, "groups": panel.groups, "options": options}


def with_options(request, **options):
    return request | {"options": request["options"] | options}


def frame_of(request):
    return pd.DataFrame(**request["data"])


def form_of(request):
    """The same request as CSV files, for httpx's `files`."""
    groups = pd.Series(request["groups"], name="group").to_csv(index_label="series")
    return {
        "data": ("panel.csv", frame_of(request).to_csv(index_label="date")),
        "groups": ("groups.csv", groups),
        "options": (None, json.dumps(request["options"])),
    }


def as_if_from_json(path):
    """A saved result, without what it says of the DataFrame that it was fitted to."""
    return json.loads(path.read_text()) | {"frame_style": None}


def in_levels():
    """Monthly series that grow and have seasons, and a quarterly sum of two of them."""
    shocks = sgfa.simulate(n_series=12, n_periods=121).data
    season = 0.1 * np.sin(np.arange(121) * np.pi / 6)[:, None]
    monthly = 100 * np.exp((0.004 + 0.004 * shocks).cumsum() + season)
    monthly.index = pd.period_range("2010-01", periods=121, freq="M", name="date")
    quarterly = (monthly["s01"] + monthly["s02"])[:117].resample("Q").sum().to_frame("gdp")
    return monthly.round(3), quarterly.round(3)


def _grids(length):
    return dict.fromkeys(("lambda1", "lambda2"), np.geomspace(0.001, 0.1, length).tolist())


SMALL = request_for(24, 60, n_factors=3, horizon=2)
SMALL_BACKTEST = with_options(SMALL, origins=6)
SLOW = request_for(300, 80, n_factors=8, **_grids(450))  # about a second
SLOW_BACKTEST = request_for(200, 80, n_factors=6, origins=12, **_grids(40))
ENDLESS = request_for(1000, 80, n_factors=40, **_grids(1000))  # many minutes
ENDLESS_BACKTEST = request_for(100, 1100, n_factors=8, origins=1000, **_grids(100))
