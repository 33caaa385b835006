// Building elements. Users' text enters the page only as text nodes, never as markup.

const BLUE = "#1f62a8";
const ORANGE = "#d9701a";
const GREY = "#8994a3";
const INK = "#1c2430";

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** The first cell of each row is its name, and the others are numbers. */
function table(titles, rows) {
  const line = (cells, tag) =>
    html(
      "tr",
      {},
      html("th", {}, cells[0]),
      cells.slice(1).map((c) => html(tag, { class: "number" }, c)),
    );
  const body = html(
    "tbody",
    {},
    rows.map((row) => line(row, "td")),
  );
  return html("table", { class: "grid" }, html("thead", {}, line(titles, "th")), body);
}

const groupName = (grouping, j) => grouping?.names[grouping.ofSeries[j]];

/** A series' description, if it has one, and its name: as nodes, and as text. */
function titleOf(j, longest = 300) {
  if (!data.descriptions[j]) return [data.series[j]];
  const name = html("bdi", { class: "quiet" }, data.series[j]);
  return [html("bdi", {}, shorten(data.descriptions[j], longest)), " ", name];
}

const fullName = (j) =>
  data.descriptions[j] ? `${data.series[j]}: ${data.descriptions[j]}` : data.series[j];

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11px ${getComputedStyle(document.body).fontFamily}`;

function textWidth(text, size = 11) {
  return (ruler.measureText(text).width * size) / 11;
}

function shorten(text, most) {
  const letters = Array.from(text);
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** Break at spaces into at most `count` lines of `width` pixels, and cut the last one short. */
function wrap(text, width, count) {
  const lines = [];
  for (const word of shorten(text, 200).split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length === count || (lines.length && textWidth(longer) <= width)) {
      lines[lines.length - 1] = longer;
    } else lines.push(word);
  }
  const fitting = (line) => {
    let most = line.length;
    while (most > 2 && textWidth(shorten(line, most)) > width) most--;
    return shorten(line, most);
  };
  return lines.map(fitting);
}

let tipScroll = 0; // where the page stood when the tip was shown

/** Show beside the pointer the lines that `describe(event)` returns, if any. */
function explain(node, describe) {
  const tip = byId("tip");
  node.onpointermove = node.onpointerdown = (event) => {
    const lines = describe(event);
    tip.hidden = !lines;
    if (!lines) return;
    tipScroll = scrollY;
    tip.replaceChildren(...lines.filter(Boolean).map((line) => html("div", {}, line)));
    const beside = (at, size, room) =>
      Math.max(at + size + 22 > room ? at - size - 12 : at + 14, 0);
    tip.style.left = `${beside(event.clientX, tip.offsetWidth, innerWidth)}px`;
    tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
  };
  node.onpointerleave = (event) => (tip.hidden ||= event.pointerType !== "touch");
}

/** Draw now, and again when the page's width changes. */
function start(draw) {
  let width = document.body.clientWidth;
  draw();
  addEventListener("resize", () => {
    if (width !== document.body.clientWidth && !matchMedia("print").matches) draw();
    width = document.body.clientWidth;
  });
  addEventListener("scroll", () => (byId("tip").hidden ||= scrollY !== tipScroll));
  // In a notebook's frame, following a link to "#…" would load the notebook itself.
  for (const link of document.querySelectorAll("nav a")) {
    link.onclick = (event) => {
      event.preventDefault();
      document.querySelector(link.getAttribute("href")).scrollIntoView();
    };
  }
}
