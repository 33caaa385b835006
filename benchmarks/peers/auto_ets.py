"""statsforecast's AutoETS on each of several panels, on all cores."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import AutoETS, Naive


def forecast(values: np.ndarray, horizon: int, season: int) -> np.ndarray:
    n, p = values.shape
    long = {"unique_id": np.arange(p).repeat(n), "ds": np.tile(np.arange(n), p)}
    table = pd.DataFrame(long | {"y": values.T.ravel()})
    peer = StatsForecast([AutoETS(season_length=season)], 1, n_jobs=-1, fallback_model=Naive())
    found = peer.forecast(df=table, h=horizon).sort_values(["unique_id", "ds"])
    return found["AutoETS"].to_numpy().reshape(p, horizon).T


def main() -> None:
    path = Path(sys.argv[1])
    request = json.loads(path.read_text())
    values, horizon, season = np.array(request["values"]), request["horizon"], request["season"]
    forecast(values[-30:, :2], 1, 1)
    started = time.perf_counter()
    means = [
        forecast(values[:end][-request["longest"] :], horizon, season).tolist()
        for end in request["origins"]
    ]
    path.write_text(json.dumps({"means": means, "seconds": time.perf_counter() - started}))


if __name__ == "__main__":
    main()
