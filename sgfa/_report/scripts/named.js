// The heat map with names: a small table for each group, a readable number of series at a time.

const MOST_NAMED = clamp(Math.floor(2400 / allFactors.length), 40, 200);
const BLOCK_ROWS = 22;
const SURE = 0.9;
const FINE = data.deepest < 0.1; // two decimals would say too little

/** Cut the order into parts that hold whole groups, unless a group is too large for one. */
function partsOf(layout) {
  const parts = [];
  for (const group of layout.groups) {
    for (let start = group.start; start < group.end; start += MOST_NAMED) {
      const piece = { group, start, end: Math.min(start + MOST_NAMED, group.end) };
      if (!parts.length || piece.end - parts.at(-1)[0].start > MOST_NAMED) parts.push([]);
      parts.at(-1).push(piece);
    }
  }
  return parts;
}

function partTitle(part) {
  const names = new Set([part[0].group.name, part.at(-1).group.name].filter(Boolean));
  const span = `${thousands(part[0].start + 1)} to ${thousands(part.at(-1).end)}`;
  return names.size ? `${span} (${[...names].map((name) => shorten(name, 24)).join(" … ")})` : span;
}

function namedCell(j, k, withValue) {
  const value = loading(j, k);
  if (!value) return html("td");
  const text = toStep(value, FINE ? 0.001 : 0.01).replace("0.", ".");
  const cell = html("td", { style: `background-color:${paintOf(j, k)}` }, withValue ? text : "");
  cell.classList.toggle("deep", depthOf(value) > 4 && !isFaded(j, k));
  cell.classList.toggle("faded", isFaded(j, k));
  cell.classList.toggle("doubtful", Boolean(probability) && probability(j, k) < SURE);
  return cell;
}

function namedBlock(members, caption, withValues) {
  const titles = allFactors.map((k) =>
    html("th", { title: data.factorLabels[k] }, withValues ? data.factorNames[k] : k + 1),
  );
  const rows = members.map((j) =>
    html(
      "tr",
      { "data-series": j },
      html(
        "th",
        {},
        data.series[j],
        data.descriptions[j] ? html("small", {}, " ", data.descriptions[j]) : [],
      ),
      allFactors.map((k) => namedCell(j, k, withValues)),
    ),
  );
  const head = html("thead", {}, html("tr", {}, html("th"), titles));
  return html(
    "table",
    {},
    caption ? html("caption", {}, caption) : [],
    head,
    html("tbody", {}, rows),
  );
}

function drawNamed(host, layout, part, onPick) {
  const withValues = allFactors.length <= 10;
  const shown = layout.order.slice(part[0].start, part.at(-1).end);
  const widest = Math.max(...shown.map((j) => textWidth(fullName(j))));
  host.classList.toggle("described", data.descriptions.length > 0);
  host.style.setProperty(
    "--name",
    `${clamp(widest + 8, 70, data.descriptions.length ? 280 : 200)}px`,
  );
  host.style.setProperty("--cell", withValues ? (FINE ? "33px" : "28px") : "15px");
  host.style.setProperty("--factors", allFactors.length);
  const blocks = part.flatMap(({ group, start, end }) => {
    const rows = Math.ceil((end - start) / Math.ceil((end - start) / BLOCK_ROWS));
    return multiples(rows, 0, end - start - 1).map((offset) => {
      const first = start + offset;
      const caption = group.name && (first > group.start ? `${group.name}, continued` : group.name);
      return namedBlock(
        layout.order.slice(first, Math.min(first + rows, end)),
        caption,
        withValues,
      );
    });
  });
  host.replaceChildren(...blocks);

  const seriesAt = (event) => Number(event.target.closest("[data-series]")?.dataset.series);
  explain(host, (event) => {
    const [j, k] = [seriesAt(event), event.target.cellIndex - 1];
    if (Number.isNaN(j)) return null;
    const explained = `The factors explain ${percent(data.explained[j])} of its variance`;
    return k >= 0
      ? describeLoading(layout, j, k)
      : [data.series[j], data.descriptions[j], explained];
  });
  host.onclick = (event) => seriesAt(event) >= 0 && onPick(seriesAt(event));
}
