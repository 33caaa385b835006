// A backtest's page, at the horizon that the reader has picked.

function drawCharts() {
  if (data.byHorizon.length > 1) {
    const intervals = Object.keys(data.coverage[0]).length ? ["Coverage by horizon"] : [];
    const [errors, coverage] = figuresIn(byId("horizon-charts"), [
      "Mean RMSE by horizon",
      ...intervals,
    ]);
    drawByHorizon(errors);
    if (coverage) drawCoverage(coverage);
  }
  const h = Number(byId("horizon").value);
  for (const span of document.querySelectorAll(".horizon")) span.textContent = steps(h);
  drawByGroup(byId("group-chart"), h);
  drawBySeries(byId("scatter"), byId("extremes"), h);
}

byId("horizon").append(...data.byHorizon.map((_, h) => new Option(h + 1, h)));
byId("horizon").onchange = drawCharts;
drawKey(byId("group-key"), FORECASTERS);
start(drawCharts);
