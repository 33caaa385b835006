// The loadings' colours and order, which the two heat maps share.

const loading = unpack(data.loadings);
const probability = data.probabilities && unpack(data.probabilities);
const standardError = data.errors && unpack(data.errors);
const recurrence = data.stability && unpack(data.stability);
const allFactors = range(data.factorNames.length);

// Blue against orange differs under every common colour blindness. The palest is not white.
const POSITIVE = ["#dbe9f6", "#bcd7ee", "#94c0e2", "#68a4d3", "#4186c2", "#2468ac", "#134a88"];
const NEGATIVE = ["#fde6cd", "#fccfa0", "#f9b26f", "#f09341", "#dc741c", "#ba5709", "#8f3f05"];

const depthOf = (value) => Math.min(Math.floor((7 * Math.abs(value)) / data.deepest), 6);
const colourOf = (value) => (value > 0 ? POSITIVE : NEGATIVE)[depthOf(value)];

// A loading is faded if fewer than this share of the refits keep it. loadings.html says so.
const STABLE = 0.8;
const isFaded = (j, k) => Boolean(recurrence) && recurrence(j, k) < STABLE;

/** Fading is towards grey, so that a doubtful loading looks neither small nor zero. */
function paintOf(j, k) {
  const colour = colourOf(loading(j, k));
  return isFaded(j, k) ? `color-mix(in srgb, ${colour} 25%, #ececec)` : colour;
}

const strongest = data.series.map((_, j) => greatest(allFactors, (k) => Math.abs(loading(j, k))));

/** The series in the order shown, and each group's stretch of that order. */
function arrange(grouping, byStrength) {
  const group = (j) => (grouping ? grouping.ofSeries[j] : 0);
  const peak = (j) => loading(j, strongest[j]);
  const rank = (j) => (peak(j) ? strongest[j] : Infinity);
  const within = (a, b) => (byStrength ? rank(a) - rank(b) || peak(b) - peak(a) : 0);
  const order = range(data.series.length).sort(
    (a, b) => group(a) - group(b) || within(a, b) || a - b,
  );
  const groups = [];
  order.forEach((j, i) => {
    if (!i || group(j) !== group(order[i - 1]))
      groups.push({ name: grouping?.names[group(j)], start: i });
    groups.at(-1).end = i + 1;
  });
  return { order, groups, grouping };
}

function describeLoading(layout, j, k) {
  const value = loading(j, k);
  return [
    data.series[j],
    data.descriptions[j],
    groupName(layout.grouping, j),
    `${data.factorNames[k]}: ${significant(value)}`,
    standardError && value && `Standard error: ${significant(standardError(j, k), 2)}`,
    probability && `Probability of not being zero: ${percent(probability(j, k))}`,
    recurrence && `Not zero in ${percent(recurrence(j, k))} of the refits`,
  ];
}

function describeSeries(j) {
  const loads = allFactors.filter((k) => loading(j, k));
  if (!loads.length) return "It loads on no factor.";
  const listed = loads
    .sort((a, b) => Math.abs(loading(j, b)) - Math.abs(loading(j, a)))
    .slice(0, 4)
    .map((k) => `${data.factorNames[k]} (${significant(loading(j, k), 2)})`);
  const more = loads.length > listed.length ? ` and ${loads.length - listed.length} more` : "";
  const explained = `The factors explain ${percent(data.explained[j])} of its variance.`;
  return `It loads on ${listed.join(", ")}${more}. ${explained}`;
}

function drawScale(host) {
  const swatches = (colours) =>
    colours.map((colour) => html("i", { style: `background:${colour}` }));
  host.replaceChildren(
    html("span", {}, `≤ ${significant(-data.deepest, 2)}`),
    ...swatches([...NEGATIVE].reverse()),
    html("span", {}, "0"),
    ...swatches(POSITIVE),
    html("span", {}, `≥ ${significant(data.deepest, 2)}`),
  );
}
