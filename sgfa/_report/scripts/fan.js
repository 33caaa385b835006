// One series' last periods, nowcasts and forecast, as a fan chart and a table.

const recent = unpack(data.recent.values);

/** Each list holds [position, value]. The rows are in the order of `_recent` in fit_charts.py. */
function pathsOf(j) {
  const { past, filled, future, levels } = data.recent;
  const ahead = (block) =>
    future.map((_, h) => [
      past.length + h,
      recent(past.length + filled.length + block * future.length + h, j),
    ]);
  const observed = past.map((_, t) => [t, recent(t, j)]);
  const nowcast = filled
    .map((period, i) => [past.indexOf(period), recent(past.length + i, j)])
    .filter(([t]) => t >= 0 && Number.isNaN(observed[t][1]));
  const bands = levels.map((level, b) => ({
    level,
    lower: ahead(1 + 2 * b),
    upper: ahead(2 + 2 * b),
  }));
  const joined = observed.map((point) => nowcast.find(([t]) => t === point[0]) ?? point);
  return { observed, nowcast, joined, mean: ahead(0), bands };
}

function bandColour(b, count) {
  return `hsl(210 62% ${count > 1 ? 76 + (14 * b) / (count - 1) : 82}%)`;
}

function drawBands(chart, bands, origin) {
  for (const [b, { lower, upper }] of [...bands.entries()].reverse()) {
    const outline = [origin, ...upper, ...[...lower].reverse()].filter(([, v]) =>
      Number.isFinite(v),
    );
    const colour = bandColour(b, bands.length);
    chart.add("path", { class: "band", d: chart.trace(outline), fill: colour });
    // A single step has almost no width as a fan.
    if (lower.length === 1) {
      chart.line([lower[0], upper[0]], colour, {
        "stroke-width": 12,
        style: "stroke-linecap:butt",
      });
    }
  }
}

function drawFan(j) {
  const { observed, nowcast, joined, mean, bands } = pathsOf(j);
  const periods = [...data.recent.past, ...data.recent.future];
  const points = [...joined, ...mean];
  const y = linearAxis(
    [...points, ...bands.flatMap((b) => [...b.lower, ...b.upper])].map((p) => p[1]),
  );
  const text = (value) => toStep(value, (y.high - y.low) / 1000);
  const bounds = (h) =>
    bands.map(({ lower, upper }) => `${text(lower[h][1])} to ${text(upper[h][1])}`);

  // The table comes first, because the chart takes the width that it leaves.
  const known = joined.slice(mean.length > 6 ? -2 : -6).map(([t, value]) => {
    const kind = !Number.isNaN(observed[t][1])
      ? ""
      : Number.isNaN(value)
        ? " (blank)"
        : " (nowcast)";
    return [`${periods[t]}${kind}`, text(value), ...bands.map(() => "")];
  });
  const coming = mean.map(([t, value], h) => [
    `${periods[t]}`,
    html("b", { class: "positive" }, text(value)),
    ...bounds(h),
  ]);
  const titles = ["Period", "Value", ...bands.map(({ level }) => `${level}% interval`)];
  byId("fan-table").replaceChildren(table(titles, [...known, ...coming]));

  byId("fan").replaceChildren();
  const label = `The last values and the forecast of ${data.series[j]}`;
  const chart = new Chart(byId("fan"), { height: 340, x: periodAxis(periods), y, label });
  drawBands(chart, bands, joined.at(-1));
  if (nowcast.length) chart.line(joined, ORANGE, { "stroke-dasharray": "2 4" });
  chart.line(observed, INK);
  chart.marks(observed, "dot", INK, 1.6);
  chart.line([joined.at(-1), ...mean], BLUE, { "stroke-width": 2 });
  chart.marks(mean.length > 36 ? [] : mean, "dot", BLUE, 3);
  chart.marks(nowcast, "ring", ORANGE);
  chart.hover(points, (t) => {
    const h = t - observed.length;
    const kind = h >= 0 ? "Forecast" : Number.isNaN(observed[t][1]) ? "Nowcast" : "Observed";
    const intervals = h >= 0 ? bounds(h).map((span, b) => `${bands[b].level}%: ${span}`) : [];
    return [`${periods[t]}`, `${kind}: ${text(points[t][1])}`, ...intervals];
  });
  drawKey(byId("fan-key"), [
    ["Observed", "dot", INK],
    ...(nowcast.length ? [["Nowcast of a blank", "ring", ORANGE]] : []),
    ...(mean.length ? [["Forecast", "dot", BLUE]] : []),
    ...bands.map(({ level }, b) => [`${level}% interval`, "square", bandColour(b, bands.length)]),
  ]);
}

function describeSeries(j, grouping) {
  const loads = allFactors.filter((k) => loading(j, k));
  const listed = loads
    .sort((a, b) => Math.abs(loading(j, b)) - Math.abs(loading(j, a)))
    .slice(0, 4)
    .map((k) => `${data.factorNames[k]} (${significant(loading(j, k), 2)})`);
  const more = loads.length > listed.length ? ` and ${loads.length - listed.length} more` : "";
  const group = grouping ? `In ${groupName(grouping, j)}. ` : "";
  if (!loads.length) return `${group}It loads on no factor.`;
  const explained = `The factors explain ${percent(data.explained[j])} of its variance.`;
  return `${group}It loads on ${listed.join(", ")}${more}. ${explained}`;
}
