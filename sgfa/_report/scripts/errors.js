// A backtest's errors by horizon, by group and by series.
// A measure is `data.inputUnits` or `data.transformed`: the model's errors, then two baselines'.

// The three forecasters differ in shape as well as in colour.
const LOOKS = [
  ["dot", BLUE],
  ["diamond", ORANGE],
  ["ring", GREY],
];
const MOST_DOTS = 5000;

const keyOf = (measure) => measure.forecasters.map((name, m) => [name, ...LOOKS[m]]);
const steps = (h) => (h ? `${h + 1} steps` : "1 step");
const listErrors = (measure, error) =>
  measure.forecasters.map((name, m) => `${name}: ${toStep(error(m), 0.001)}`);

function drawByHorizon(figure, measure) {
  const lines = LOOKS.map((_, m) => measure.byHorizon.map((errors, h) => [h + 1, errors[m]]));
  const axes = { x: countAxis(measure.byHorizon.length), y: linearAxis(measure.byHorizon.flat()) };
  const chart = new Chart(figure, {
    height: 240,
    ...axes,
    label: `Mean ${measure.name} by horizon`,
    xTitle: "Steps ahead",
  });
  for (const m of [2, 1, 0]) {
    chart.line(lines[m], LOOKS[m][1]);
    chart.marks(lines[m], ...LOOKS[m], lines[m].length > 30 ? 2 : 3.5);
  }
  chart.hover(lines[0], (h) => [
    `${steps(h)} ahead`,
    ...listErrors(measure, (m) => measure.byHorizon[h][m]),
  ]);
  drawKey(figure.appendChild(html("div", { class: "key" })), keyOf(measure));
}

function drawCoverage(figure, measure) {
  const levels = Object.keys(measure.coverage[0]);
  const lines = levels.map((level) =>
    measure.coverage.map((shares, h) => [h + 1, 100 * (shares[level] ?? NaN)]),
  );
  const values = [...levels.map(Number), ...lines.flat().map((point) => point[1])];
  const y = linearAxis(values, { format: (value, step) => `${toStep(value, step)}%` });
  const x = countAxis(measure.coverage.length);
  const chart = new Chart(figure, {
    height: 240,
    x,
    y,
    label: "Coverage by horizon",
    xTitle: "Steps ahead",
  });
  levels.forEach((level, i) => {
    chart.line(
      [
        [x.low, +level],
        [x.high, +level],
      ],
      INK,
      { "stroke-dasharray": "3 4", "stroke-width": 1 },
    );
    chart.line(lines[i], BLUE);
    chart.marks(lines[i], "dot", BLUE, lines[i].length > 30 ? 2 : 3.5);
  });
  const describe = (h) =>
    levels.map((level) => `${level}% interval: ${percent(measure.coverage[h][level], 0.1)}`);
  chart.hover(lines[0], (h) => [`${steps(h)} ahead`, ...describe(h)]);
  figure.append(html("div", { class: "key" }, "The dashed lines are the intervals' levels."));
}

function drawHorizons(host, measure) {
  if (measure.byHorizon.length === 1) return;
  const intervals = Object.keys(measure.coverage[0]).length ? ["Coverage by horizon"] : [];
  const [errors, coverage] = figuresIn(host, [`Mean ${measure.name} by horizon`, ...intervals]);
  drawByHorizon(errors, measure);
  if (coverage) drawCoverage(coverage, measure);
}

function drawByGroup(host, measure, h) {
  const { rows } = measure;
  const names = rows.map((row) => shorten(row.name, widthOf(host) > 600 ? 40 : 16));
  const y = { low: rows.length - 0.5, high: -0.5, ticks: () => names.map((name, g) => [g, name]) };
  const x = linearAxis([0, ...rows.flatMap((row) => row.errors.map((errors) => errors[h]))], {
    gap: 90,
  });
  host.replaceChildren();
  const chart = new Chart(host, {
    height: 50 + 20 * rows.length,
    x,
    y,
    label: `Mean ${measure.name} by group`,
    xTitle: `Mean ${measure.name}`,
  });
  const points = LOOKS.map((_, m) => rows.map((row, g) => [row.errors[m][h], g]));
  for (const m of [2, 1, 0])
    chart.marks(
      points[m].filter(([error]) => error !== null),
      ...LOOKS[m],
      4.5 - (m === 0) / 2,
    );
  const describe = (g) => [
    rows[g].name,
    `${thousands(rows[g].size)} series`,
    ...listErrors(measure, (m) => rows[g].errors[m][h]),
  ];
  chart.hover(points[0], describe, 1000);
}

function drawBySeries(host, list, measure, h, baseline = 1) {
  const errors = measure.bySeries.map(unpack);
  const ratio = (j) => errors[0](j, h) / errors[baseline](j, h);
  const ranked = range(data.series.length).filter((j) => ratio(j) > 0 && ratio(j) < Infinity);
  ranked.sort((a, b) => ratio(a) - ratio(b));
  const every = Math.ceil(ranked.length / MOST_DOTS);
  const shown = ranked.filter((_, i) => i % every === 0 || i === ranked.length - 1);
  const points = shown.map((j) => [errors[baseline](j, h), errors[0](j, h)]);
  const axis = logAxis(points.flat(), { gap: 60 });
  host.replaceChildren();
  const titles = {
    xTitle: measure.forecasters[baseline],
    yTitle: measure.forecasters[0],
    label: `${measure.name} by series`,
  };
  const chart = new Chart(host, { height: 380, x: axis, y: axis, ...titles });
  chart.line(
    [
      [axis.low, axis.low],
      [axis.high, axis.high],
    ],
    GREY,
    { "stroke-width": 1 },
  );
  const size = shown.length > 500 ? 1.8 : 3.2;
  chart.marks(
    points.filter(([other, model]) => model < other),
    "dot",
    `${BLUE}b0`,
    size,
  );
  chart.marks(
    points.filter(([other, model]) => model >= other),
    "dot",
    `${ORANGE}b0`,
    size,
  );
  chart.hover(
    points,
    (i) => [
      fullName(shown[i]),
      groupName(data.grouping, shown[i]),
      ...listErrors(measure, (m) => errors[m](shown[i], h)),
    ],
    1,
  );
  if (every > 1) host.append(html("div", { class: "key" }, `One series in ${every} is drawn.`));

  const line = (j) => [
    html("span", {}, titleOf(j, 40)),
    ...[errors[0](j, h), errors[baseline](j, h), ratio(j)].map((v) => toStep(v, 0.01)),
  ];
  const extremes = (title, members) =>
    members.length
      ? [
          html("h3", {}, title),
          table(["Series", titles.yTitle, titles.xTitle, "Ratio"], members.slice(0, 6).map(line)),
        ]
      : [];
  list.replaceChildren(
    ...extremes(
      "Largest gains",
      ranked.filter((j) => ratio(j) < 1),
    ),
    ...extremes("Largest losses", ranked.filter((j) => ratio(j) > 1).reverse()),
  );
}
