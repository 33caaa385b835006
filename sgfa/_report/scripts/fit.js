// A fit's page: what the reader has picked, and the controls that change it.

const MOST_LISTED = 500;

let layout, parts;
let picked = greatest(range(data.series.length), (j) => data.explained[j]);

function rearrange() {
  layout = arrange(
    data.groupings[byId("grouping")?.value || 0],
    byId("order").value === "strongest",
  );
  parts = partsOf(layout);
  byId("part").replaceChildren(...parts.map((part, i) => new Option(partTitle(part), i)));
  byId("parts").hidden = byId("part-note").hidden = parts.length === 1;
  showPart(0);
}

function showPart(i) {
  const advice = html(
    "span",
    { class: "on-screen" },
    " Choose others here, or click the heat map at the top.",
  );
  byId("part").value = i;
  byId("part-note").replaceChildren(
    `Series ${partTitle(parts[i])} of ${thousands(data.series.length)}.`,
    advice,
  );
  drawNamed(byId("named"), layout, parts[i], (j) => {
    pickAnew(j);
    byId("forecast").scrollIntoView();
  });
}

function pickFromOverview(j) {
  const place = layout.order.indexOf(j);
  showPart(parts.findIndex((part) => place < part.at(-1).end));
  pickAnew(j);
  byId(parts.length > 1 ? "by-name" : "forecast").scrollIntoView();
}

function pickAnew(j) {
  byId("find").value = "";
  picked = j;
  listSeries();
}

function pick(j) {
  picked = byId("series").value = j;
  byId("fan-title").textContent = data.series[j];
  byId("fan-note").textContent = describeSeries(j, layout.grouping);
  drawFan(j);
}

/** List the series that match the search, and pick the best match. */
function listSeries() {
  const wanted = byId("find").value.trim().toLowerCase();
  const holds = (name) => name?.toLowerCase().includes(wanted);
  const named = range(data.series.length).filter((j) => holds(data.series[j]));
  const found = [
    ...new Set([...named, ...layout.order.filter((j) => holds(groupName(layout.grouping, j)))]),
  ];
  const exact = named.find((j) => data.series[j].toLowerCase() === wanted);
  const best = wanted ? (exact ?? found[0] ?? picked) : picked;
  const listed = new Set([...found.slice(0, MOST_LISTED), best]);
  byId("series").replaceChildren(...[...listed].map((j) => new Option(data.series[j], j)));
  const cut =
    found.length > MOST_LISTED
      ? `The list has the first ${MOST_LISTED} of ${thousands(found.length)}.`
      : "";
  byId("found").textContent = found.length ? cut : "No series matches.";
  pick(best);
}

function drawCharts() {
  drawOverview(byId("overview"), layout, pickFromOverview);
  drawFactors(byId("factor-charts"));
  drawTuning(byId("tuning-charts"));
  listSeries();
}

for (const control of [byId("order"), byId("grouping")].filter(Boolean)) {
  control.onchange = () => {
    rearrange();
    drawCharts();
  };
}
byId("grouping")?.append(...data.groupings.map((_, g) => new Option(`grouping ${g + 1}`, g)));
byId("part").onchange = (event) => showPart(Number(event.target.value));
byId("series").onchange = (event) => pick(Number(event.target.value));
byId("find").oninput = listSeries;
drawScale(byId("scale"));
rearrange();
start(drawCharts);
