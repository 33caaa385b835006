// The heat map of all loadings: factors down, series across, at any number of series.

const LABEL_GAP = 15; // pixels between slanted labels
const SLANT = Math.PI / 4;

/** Move sorted positions apart by `gap`, as little as possible, within the bounds. */
function spread(wanted, gap, low, high) {
  const runs = []; // pooling adjacent violators, on the positions less their gaps
  wanted.forEach((position, i) => {
    let run = { mean: position - i * gap, size: 1 };
    while (runs.length && runs.at(-1).mean > run.mean) {
      const last = runs.pop();
      const size = last.size + run.size;
      run = { mean: (last.mean * last.size + run.mean * run.size) / size, size };
    }
    runs.push(run);
  });
  const bounded = (mean) => clamp(mean, low, high - (wanted.length - 1) * gap);
  return runs
    .flatMap((run) => Array(run.size).fill(bounded(run.mean)))
    .map((at, i) => at + i * gap);
}

/**
 * The groups' labels, level if they all fit and else slanted, and the room that they need. Of too
 * many groups, only the wide ones get a label.
 */
function planLabels(layout, room) {
  const pixels = (group) => (room * (group.end - group.start)) / layout.order.length;
  const crowded = layout.groups.length * LABEL_GAP > room - 60;
  const groups = layout.groups.filter(
    (group) => layout.grouping && (!crowded || pixels(group) > 1.3 * LABEL_GAP),
  );
  const fits = (group) => textWidth(group.name, 12) + 6 < pixels(group);
  if (groups.every(fits)) return { groups, top: groups.length ? 22 : 4, right: 1 };
  const texts = groups.map((group) => shorten(group.name, room > 600 ? 30 : 14));
  const widths = texts.map((text) => textWidth(text) * Math.cos(SLANT));
  const beyond = groups.map((group, g) => {
    const after = room * (1 - (group.start + group.end) / 2 / layout.order.length);
    return widths[g] + 8 - Math.max(after, (groups.length - 1 - g) * LABEL_GAP);
  });
  return { groups, texts, top: Math.max(...widths) + 24, right: Math.max(1, ...beyond) };
}

function drawLabels(svg, { groups, texts, top }, x, end) {
  const middles = groups.map((group) => x((group.start + group.end) / 2));
  const places = texts ? spread(middles, LABEL_GAP, x(0), end) : middles;
  groups.forEach((group, g) => {
    if (!texts) {
      const at = { x: places[g], y: top - 7, "text-anchor": "middle", class: "strong" };
      return svg.append(shape("text", at, group.name));
    }
    const transform = `translate(${places[g] + 2},${top - 13}) rotate(-45)`;
    svg.append(
      shape("path", { class: "axis", d: `M${middles[g]},${top}v-3L${places[g]},${top - 11}` }),
    );
    svg.append(shape("text", { transform, style: `fill:${INK}` }, texts[g]));
  });
}

/** One stripe for each series or, where they outnumber the pixels, for neighbours in a group. */
function stripesOf(layout, pixels) {
  const most = Math.ceil(layout.order.length / pixels);
  const whole = [{ start: 0, end: layout.order.length }];
  return (layout.groups.length > pixels ? whole : layout.groups).flatMap(({ start, end }) =>
    range(Math.ceil((end - start) / most)).map((s) => {
      const first = start + s * most;
      return { start: first, end: Math.min(first + most, end) };
    }),
  );
}

function drawOverview(host, layout, onPick) {
  const [width, count] = [widthOf(host), layout.order.length];
  const widest = width > 640 ? Math.max(...data.factorLabels.map((text) => textWidth(text))) : 0;
  const left = 30 + (widest && Math.min(widest + 10, 200));
  const labels = planLabels(layout, width - left);
  const [top, right] = [labels.top, width - labels.right];
  const row = clamp(Math.round(260 / allFactors.length), 13, 52);
  const bottom = top + row * allFactors.length;
  const x = scaleOf({ low: 0, high: count }, left, right);
  host.replaceChildren();
  const svg = canvasIn(host, width, bottom + 2, "Heat map of the loadings: factors by series");

  const stripes = stripesOf(layout, right - left);
  const shown = ({ start, end }, k) =>
    greatest(layout.order.slice(start, end), (j) => Math.abs(loading(j, k)));
  const paths = {};
  for (const stripe of stripes) {
    const [from, to] = [x(stripe.start).toFixed(2), x(stripe.end).toFixed(2)];
    for (const k of allFactors) {
      const j = shown(stripe, k);
      if (loading(j, k))
        (paths[paintOf(j, k)] ??= []).push(`M${from},${top + k * row}H${to}v${row}H${from}z`);
    }
  }
  for (const [fill, cells] of Object.entries(paths)) {
    svg.append(
      shape("path", { class: "cells", fill, d: cells.join(""), "shape-rendering": "crispEdges" }),
    );
  }
  byId("merged").hidden = stripes.length === count;

  for (const k of allFactors) {
    const middle = top + (k + 0.5) * row + 4;
    svg.append(shape("text", { x: 0, y: middle, class: "strong" }, data.factorNames[k]));
    const lines = widest ? wrap(data.factorLabels[k], left - 36, Math.floor(row / 13)) : [];
    lines.forEach((line, i) => {
      const y = middle + 13 * (i - (lines.length - 1) / 2);
      svg.append(shape("text", { x: 28, y, class: "factor-label" }, line));
    });
    svg.append(shape("path", { d: `M${left},${top + k * row}H${right}`, stroke: "#dde2e8" }));
  }
  const divided = layout.groups.length < (right - left) / 10 ? layout.groups : labels.groups;
  const edges = new Set(divided.flatMap((group) => [group.start, group.end]));
  const d = [...edges].map((i) => `M${x(i)},${top}V${bottom}`).join("");
  svg.append(
    shape("path", { d, stroke: "#fff", "stroke-width": 3 }),
    shape("path", { class: "divider", d }),
  );
  svg.append(
    shape("path", { class: "divider frame", d: `M${left},${top}H${right}V${bottom}H${left}z` }),
  );
  drawLabels(svg, labels, x, right);

  const cursor = svg.appendChild(shape("path", { class: "cursor" }));
  const cellAt = (event) => {
    const [across, down] = pointIn(svg, event);
    const stripe = across >= left && stripes.find((each) => across < x(each.end));
    const k = Math.floor((down - top) / row);
    return stripe && k in allFactors ? { stripe, k, j: shown(stripe, k) } : null;
  };
  explain(svg, (event) => {
    const cell = cellAt(event);
    const [from, to] = cell ? [x(cell.stripe.start), x(cell.stripe.end)] : [];
    cursor.setAttribute("d", cell ? `M${from},${top}H${to}V${bottom}H${from}z` : "");
    return cell && describeLoading(layout, cell.j, cell.k);
  });
  svg.onmouseleave = () => cursor.setAttribute("d", "");
  svg.onclick = (event) => cellAt(event) && onPick(cellAt(event).j);
}
