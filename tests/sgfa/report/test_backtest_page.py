import sgfa


def test_errors_are_set_against_each_baseline_by_group_and_horizon(show, backtest, panel):
    page = show(backtest)
    for name, baseline in backtest.baseline_rmse.items():
        ratios = backtest.rmse.groupby(panel.groups).mean() / baseline.groupby(panel.groups).mean()
        ratios.loc["All series"] = backtest.rmse.mean() / baseline.mean()
        rows = [row.split("\t") for row in page.locator(f"#ratios-{name} tbody").all_inner_texts()]
        shown = {group: [cell.strip() for cell in cells] for group, _, *cells in rows}
        assert shown == {group: [f"{r:.2f}" for r in row] for group, row in ratios.iterrows()}
    assert f"{backtest.baselines['ar'].rmse_mean:.3f}" in page.inner_text("#summary")


def test_the_charts_follow_the_chosen_horizon(show, backtest):
    page = show(backtest)
    page.select_option("#horizon", label="3")
    page.locator("#group-chart svg").hover(position={"x": 400, "y": 12})
    name, _, model, ar, _ = page.locator("#tip div").all_inner_texts()
    assert (name, model) == ("All series", f"Factor model: {backtest.rmse[3].mean():.3f}")
    assert ar == f"Autoregression: {backtest.baseline_rmse['ar'][3].mean():.3f}"
    ratios = backtest.rmse[3] / backtest.baseline_rmse["ar"][3]
    assert page.locator("#extremes tbody th").first.inner_text() == ratios.idxmin()


def test_horizons_with_nothing_to_score_are_left_blank(show, panel):
    data = panel.data.copy()
    data.iloc[-2:] = None
    page = show(sgfa.backtest(data, n_factors=2, origins=3, refit_every=3, horizon=3, levels=[]))
    assert page.inner_text("#ratios-ar tbody").split()[-2:] == ["–", "–"]
    page.select_option("#horizon", label="3")
    assert page.locator("#scatter circle:not(.cursor)").count() == 0


def test_the_page_leads_with_errors_in_input_units(show, delayed):
    page, found = show(delayed), delayed.input_units
    assert page.locator("section").first.get_attribute("id") == "input-units"
    assert page.locator(".figures dd").first.inner_text() == f"{found.mase_by_series.mean():.3f}"
    row = page.locator("#input-units tbody").last.locator("td").all_inner_texts()
    naive = found.baselines["naive"]
    assert (row[0], row[4]) == (f"{naive.mase_by_series.mean():.3f}", f"{naive.nowcast.mase:.3f}")
    for title, name in {"Naive": "naive", "Seasonal naive": "seasonal_naive"}.items():
        page.select_option("#baseline", label=title)
        ratios = found.mase_by_series / found.baselines[name].mase_by_series
        assert page.locator("#mase-extremes tbody th").first.inner_text() == ratios.idxmin()
    assert f"MASE {found.mase_by_series.mean():.3f}" in repr(delayed)


def test_format_1_still_has_its_page(show, format_1):
    page = show(format_1["backtest"])
    assert page.locator("section").first.get_attribute("id") == "summary"
    assert page.locator("#scatter circle:not(.cursor)").count() == 12
