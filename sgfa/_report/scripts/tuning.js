// The BIC along each penalty's grid, and the eigenvalues.

const PENALTIES = [
  { steps: [1, 3], name: "lambda1", symbol: "λ₁", title: "BIC by the penalty on loadings" },
  { steps: [2], name: "lambda2", symbol: "λ₂", title: "BIC by the penalty on groups" },
];

function drawPath(figure, { name, symbol, title, path }) {
  const points = path.map((fit) => [fit[name], fit.bic]);
  const x = logAxis(
    points.map((point) => point[0]),
    { gap: 60 },
  );
  const y = linearAxis(points.map((point) => point[1]));
  const chart = new Chart(figure, { height: 220, x, y, label: title, xTitle: symbol });
  const again = points.filter((_, i) => path[i].step === 3);
  chart.line(points.slice(0, points.length - again.length), GREY);
  if (again.length) chart.line(again, BLUE);
  chart.marks(
    points.filter((_, i) => !path[i].converged),
    "ring",
    ORANGE,
    2,
  );
  chart.marks(
    points.filter(([value]) => value === data.tuning[name]).slice(-1),
    "dot",
    BLUE,
    5,
  );
  chart.hover(points, (i) => [
    `${symbol} = ${significant(points[i][0])}`,
    `BIC: ${toStep(path[i].bic, 1e-4)}`,
    `${thousands(path[i].nonzeros)} nonzero loadings`,
    path[i].step === 3 && "With the chosen penalty on groups",
    !path[i].converged && "Did not converge",
  ]);
  const doubts = path.every((fit) => fit.converged) ? [] : [["Did not converge", "ring", ORANGE]];
  const second = again.length ? [["With λ₂", "square", BLUE]] : [];
  const key = figure.appendChild(html("div", { class: "key" }));
  drawKey(key, [["Chosen", "dot", BLUE], ...second, ...doubts]);
}

function drawEigenvalues(figure) {
  // The rest are rounding error, which a logarithmic axis would stretch over the whole chart.
  const values = data.eigenvalues.filter((value) => value > 1e-12 * data.eigenvalues[0]);
  const points = values.map((value, i) => [i + 1, value]);
  const axes = { x: countAxis(Math.max(values.length, 1)), y: logAxis(values) };
  const chart = new Chart(figure, { height: 220, ...axes, label: "Eigenvalues", xTitle: "Rank" });
  chart.line(points, GREY, { "stroke-width": 1 });
  chart.marks(points.slice(0, allFactors.length), "dot", BLUE);
  chart.marks(points.slice(allFactors.length), "ring", GREY, 2.5);
  chart.hover(points, (i) => [`Eigenvalue ${i + 1}`, significant(values[i])]);
  drawKey(figure.appendChild(html("div", { class: "key" })), [
    ["Kept", "dot", BLUE],
    ["Left out", "ring", GREY],
  ]);
}

function drawTuning(host) {
  const searches = PENALTIES.map((penalty) => ({
    ...penalty,
    path: data.tuning.path.filter((fit) => penalty.steps.includes(fit.step) && fit.bic !== null),
  })).filter(({ path }) => path.length > 1);
  const figures = figuresIn(host, [
    ...searches.map(({ title }) => title),
    "Eigenvalues of the autocovariances",
  ]);
  searches.forEach((search, i) => drawPath(figures[i], search));
  drawEigenvalues(figures.at(-1));
}
