// The factors over time.

function drawFactors(host) {
  const factor = unpack(data.factors);
  const x = periodAxis(data.periods);
  const leaders = document.querySelectorAll(".meaning tbody tr");
  host.classList.toggle("pair", allFactors.length > 3);
  figuresIn(host, data.factorNames).forEach((figure, k) => {
    const names = [...leaders[k].querySelector(".groups, .series").querySelectorAll("bdi")];
    const carriers = names.slice(0, 3).map((name) => name.textContent).join(" · ");
    figure.firstChild.append(html("small", { class: "carriers" }, carriers));
    const points = data.periods.map((_, t) => [t, factor(t, k)]);
    const y = linearAxis(points.map((point) => point[1]));
    const chart = new Chart(figure, { height: 130, x, y, left: 36, label: `${data.factorNames[k]} over time` });
    chart.line(points, BLUE, { "stroke-width": points.length > 300 ? 1 : 1.5 });
    chart.hover(points, (t) => [`${data.periods[t]}`, `${data.factorNames[k]}: ${significant(points[t][1])}`]);
  });
}
