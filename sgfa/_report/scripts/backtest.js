// A backtest's page, at the horizon and against the baseline that the reader has picked.

function drawInputUnits(measure) {
  drawHorizons(byId("mase-horizons"), measure);
  if (data.grouping) {
    drawKey(byId("mase-key"), keyOf(measure));
    drawByGroup(byId("mase-group-chart"), measure, 0);
  }
  const baseline = Number(byId("baseline").value);
  drawBySeries(byId("mase-scatter"), byId("mase-extremes"), measure, 0, baseline);
}

function drawTransformed(measure) {
  const h = Number(byId("horizon").value);
  for (const span of document.querySelectorAll(".horizon")) span.textContent = steps(h);
  drawHorizons(byId("horizon-charts"), measure);
  drawKey(byId("group-key"), keyOf(measure));
  drawByGroup(byId("group-chart"), measure, h);
  drawBySeries(byId("scatter"), byId("extremes"), measure, h);
}

if (data.inputUnits) {
  const { forecasters, rows } = data.inputUnits;
  const better = greatest([1, 2], (m) => -rows[0].errors[m][0]);
  const option = (m) => new Option(forecasters[m], m, false, m === better);
  byId("baseline").append(option(1), option(2));
  byId("baseline").onchange = () => drawInputUnits(data.inputUnits);
}
byId("horizon").append(...data.transformed.byHorizon.map((_, h) => new Option(h + 1, h)));
byId("horizon").onchange = () => drawTransformed(data.transformed);
start(() => {
  if (data.inputUnits) drawInputUnits(data.inputUnits);
  drawTransformed(data.transformed);
});
