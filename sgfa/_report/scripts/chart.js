// A chart with two axes, and the marks that go on it.

function canvasIn(host, width, height, label) {
  const svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  host.append(svg);
  return svg;
}

const widthOf = (host) => Math.max(host.dataset.width ?? host.clientWidth, 280);

/** The pointer's position in the drawing's own units. */
function pointIn(svg, event) {
  const box = svg.getBoundingClientRect();
  const ratio = svg.viewBox.baseVal.width / box.width;
  return [(event.clientX - box.left) * ratio, (event.clientY - box.top) * ratio];
}

/** One figure for each title. They are measured once, since measuring lays out the page. */
function figuresIn(host, titles) {
  const figures = titles.map((title) => html("figure", {}, html("h3", {}, title)));
  host.replaceChildren(...figures);
  const width = figures[0].clientWidth;
  for (const figure of figures) figure.dataset.width = width;
  return figures;
}

function marker(kind, x, y, colour, size = 3.5) {
  const [hollow, solid] = [{ fill: "#fff", stroke: colour, "stroke-width": 1.5 }, { fill: colour }];
  if (kind === "dot" || kind === "ring") {
    return shape("circle", { cx: x, cy: y, r: size, ...(kind === "ring" ? hollow : solid) });
  }
  if (kind === "dash") return shape("path", { d: `M${x - 7},${y}h5m4,0h5`, ...hollow });
  const s = 1.25 * size;
  const d =
    kind === "diamond"
      ? `M${x - s},${y}l${s},${-s} ${s},${s} ${-s},${s}z`
      : `M${x - s},${y - s}h${2 * s}v${2 * s}h${-2 * s}z`;
  return shape("path", { d, ...solid });
}

/** Each entry is [text, kind of marker, colour]. */
function drawKey(host, entries) {
  const sample = (kind, colour) =>
    shape("svg", { viewBox: "-7 -7 14 14" }, marker(kind, 0, 0, colour, 4));
  host.replaceChildren(
    ...entries.map(([text, ...look]) => html("span", {}, sample(...look), text)),
  );
}

class Chart {
  constructor(host, { height, x, y, label, xTitle, yTitle, left = 0 }) {
    const width = widthOf(host);
    [this.top, this.bottom] = [yTitle ? 22 : 8, height - (xTitle ? 38 : 22)];
    const yTicks = y.ticks(this.bottom - this.top);
    const widest = Math.max(20, ...yTicks.map(([, text]) => textWidth(text)));
    [this.left, this.right] = [Math.max(left, widest + 10), width - 8];
    this.x = scaleOf(x, this.left, this.right);
    this.y = scaleOf(y, this.bottom, this.top);
    this.svg = canvasIn(host, width, height, label);
    for (const [value, text] of yTicks) {
      this.add("path", { class: "grid-line", d: `M${this.left},${this.y(value)}H${this.right}` });
      this.add("text", { x: this.left - 7, y: this.y(value) + 4, "text-anchor": "end" }, text);
    }
    this.add("path", { class: "axis", d: `M${this.left},${this.bottom}H${this.right}` });
    for (const [value, text] of x.ticks(this.right - this.left)) {
      const half = textWidth(text) / 2;
      const at = { x: clamp(this.x(value), half, width - half), y: this.bottom + 16 };
      this.add("path", { class: "axis", d: `M${this.x(value)},${this.bottom}v4` });
      this.add("text", { ...at, "text-anchor": "middle" }, text);
    }
    const middle = (this.left + this.right) / 2;
    if (xTitle) this.add("text", { x: middle, y: height - 4, "text-anchor": "middle" }, xTitle);
    if (yTitle) this.add("text", { x: 0, y: 11 }, yTitle);
  }

  add(tag, attributes, ...children) {
    return this.svg.appendChild(shape(tag, attributes, ...children));
  }

  /** A value that is not finite breaks the line. */
  trace(points) {
    const known = (i) => Number.isFinite(points[i]?.[1]);
    const place = ([x, y]) => `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`;
    const step = (point, i) => (known(i - 1) ? `L${place(point)}` : `M${place(point)}h0`);
    return points.map((point, i) => (known(i) ? step(point, i) : "")).join("");
  }

  line(points, stroke, more = {}) {
    this.add("path", {
      class: "line",
      d: this.trace(points),
      stroke,
      "stroke-width": 1.6,
      ...more,
    });
  }

  marks(points, kind, colour, size) {
    for (const [x, y] of points) {
      if (Number.isFinite(y)) this.svg.append(marker(kind, this.x(x), this.y(y), colour, size));
    }
  }

  /** Describe the point nearest the pointer, by its position. `upright` weighs the distance in y. */
  hover(points, describe, upright = 0) {
    const cursor = this.add("circle", { class: "cursor", r: 5, visibility: "hidden" });
    const known = range(points.length).filter((i) => points[i].every(Number.isFinite));
    if (!known.length) return;
    explain(this.svg, (event) => {
      const [x, y] = pointIn(this.svg, event);
      const away = ([a, b]) => Math.hypot(this.x(a) - x, upright * (this.y(b) - y));
      const i = greatest(known, (each) => -away(points[each]));
      fill(
        cursor,
        { cx: this.x(points[i][0]), cy: this.y(points[i][1]), visibility: "visible" },
        [],
      );
      return describe(i);
    });
    this.svg.onmouseleave = () => cursor.setAttribute("visibility", "hidden");
  }
}
