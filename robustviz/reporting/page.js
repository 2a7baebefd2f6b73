// The page's behaviour: choosing a row, sorting the list, and drawing each figure.
const { pairs, charts, series } = JSON.parse(document.getElementById("data").textContent);
const listed = [...document.querySelectorAll("#rows tbody tr")];
const noun = document.querySelector("#rows th")?.textContent;
const rowNames = listed.map((row) => `${noun} ${row.cells[0].textContent}`);
const fullNames = listed.map((row, i) => {
  const name = row.querySelector(".name")?.textContent;
  return name ? `${rowNames[i]} (${name})` : rowNames[i];
});
const [up, across] = ["up", "across"].map((id) => document.getElementById(id));
const [SUGGESTED, CURVE] = ["suggested", "curve"];
let chosen = -1;

function drawScatter(box, figure, rowsShown) {
  const { names, x, y, marks, clusters, band, note, limits, of } = figure;
  const heights = limits ?? (band ? [...y, ...band[1], ...band[5]] : y);
  const chart = new Chart(box, { name: names[0], values: x }, { name: names[1], values: heights });
  if (band) {
    chart.clipToFrame();
    chart.band("outer", band[0], band[1], band[5], "95% simultaneous");
    chart.band("inner", band[0], band[2], band[4], "95% pointwise");
    chart.line("middle", band[0], band[3]);
    chart.endClip();
    chart.text(note, ...chart.corner, "start");
  }
  const points = x
    .map((at, i) => [at, y[i], marks[i] - 2, clusters?.[i] ?? 0])
    .filter(([a, b]) => known(a) && known(b));
  for (const cluster of [...new Set(clusters ?? [0])].sort((a, b) => a - b)) {
    const members = points.filter((point) => point[2] === -2 && point[3] === cluster);
    chart.dots(cluster ? `cluster-${cluster % 4}` : "", members, cluster ? `Cluster ${cluster}` : "");
  }
  chart.flags(points.filter((point) => point[2] > -2), rowsShown.names, rowsShown.chosen);
  chart.sampled(x.length, of);
}

function drawCurve(box) {
  const { x, name, bands, rows } = pairs.curves;
  const [row, expected] = rows[chosen];
  const values = [...row, ...expected, ...bands[0], ...bands[3]];
  const chart = new Chart(box, { name, values: x }, { name: "Value", values });
  chart.band("outer", x, bands[0], bands[3], "90% of the others");
  chart.band("inner", x, bands[1], bands[2], "Half of them");
  chart.line("dashed", x, expected, "Expected");
  chart.line("curve", x, row, rowNames[chosen].slice(0, 40));
}

function drawPair() {
  const box = document.getElementById("pair");
  across.disabled = up.value === CURVE;
  if (up.value === CURVE) return drawCurve(box);
  const view = pairs.views[chosen];
  const y = pairs.columns[up.value];
  across.querySelector(`[value=${SUGGESTED}]`).disabled = !y.suggested;
  if (across.value === SUGGESTED && !y.suggested) across.value = +up.value ? 0 : pairs.start[1];
  let x = pairs.columns[across.value];
  if (!x) {
    x = { name: `${y.name}, as the rest of the row suggests`, values: [...y.suggested], log: y.log };
    for (const other of pairs.views) {
      if (other.y === +up.value && !other.bySeries) x.values[other.at] = other.expected;
    }
  }
  // Where the chosen row would lie if its suspect cell held the expected value.
  const blamed = pairs.columns[view?.y];
  const own = view && [x, y].map((column) => column.values[view.at]);
  const aim = view && [x, y].map((column, i) => (column === blamed ? view.expected : own[i]));
  const aimed = (blamed === x || blamed === y) && aim.every(known);
  const [xs, ys] = [x, y].map((c, i) => ({ ...c, values: [...c.values, aimed ? aim[i] : null] }));
  const chart = new Chart(box, xs, ys);

  const places = new Map(pairs.views.map((other, row) => [other.at, row]));
  const points = x.values
    .map((at, i) => [at, y.values[i], places.get(i) ?? -1, i])
    .filter(([a, b]) => known(a) && known(b));
  const plain = points.filter((point) => !pairs.flagged[point[3]]);
  const isPeer = (point) => !view || pairs.groups[point[3]] === pairs.groups[view.at];
  const grouped = !plain.every(isPeer);
  chart.dots("faint", plain.filter((point) => !isPeer(point)), "Other groups");
  if (!view && pairs.levels.length > 1 && pairs.levels.length <= 4) {
    const members = (code) => plain.filter((point) => pairs.groups[point[3]] === code);
    pairs.levels.forEach((name, code) => chart.dots(`cluster-${(code + 1) % 4}`, members(code), name));
    chart.dots("faint", members(-1), "No group");
  } else {
    chart.dots("", plain.filter(isPeer), grouped ? "Its group" : view ? "Other rows" : "");
  }
  if (aimed && own.every(known)) chart.line("link", [own[0], aim[0]], [own[1], aim[1]]);
  chart.flags(points.filter((point) => pairs.flagged[point[3]]), rowNames, view ? chosen : null);
  if (aimed) chart.expected(...aim);
  chart.sampled(x.values.length, pairs.rows);
}

function drawAll() {
  const rowsShown = { names: rowNames, chosen: chosen < 0 ? null : chosen };
  const drawers = { curves: drawCurves, levels: drawLevels, surface: drawSurface };
  drawPair();
  if (series.length) drawSeries(document.getElementById("series"), series[chosen], rowsShown);
  for (const box of document.querySelectorAll("[data-chart]")) {
    const figure = charts[box.dataset.chart];
    if (!box.closest("details:not([open])")) (drawers[figure.kind] ?? drawScatter)(box, figure, rowsShown);
  }
}

function choose(row) {
  chosen = row;
  for (const line of document.querySelectorAll("tr[data-row]")) {
    const isChosen = +line.dataset.row === row;
    line.classList.toggle("chosen", isChosen);
    if (line.closest("#rows")) {
      line.tabIndex = isChosen ? 0 : -1;
      line.setAttribute("aria-current", isChosen);
    }
    if (!isChosen) continue;
    const box = line.closest(".scroller");
    const [top, room] = [line.offsetTop - 34, box.clientHeight - 34 - line.offsetHeight];
    box.scrollTop = Math.min(Math.max(box.scrollTop, top - room), top);
  }
  const reason = listed[row].querySelector(".reason").textContent;
  document.getElementById("reason").textContent = `${fullNames[row]}: ${reason}`;
  const view = pairs.views[row];
  const hasCurve = Boolean(pairs.curves?.rows[row]);
  if (pairs.curves) up.querySelector(`[value=${CURVE}]`).disabled = !hasCurve;
  up.value = hasCurve ? CURVE : (view.y ?? pairs.start[1]);
  across.value = view.x ?? SUGGESTED;
  drawAll();
}

function sortBy(heading) {
  const rising = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const order = heading.classList.contains("number")
    ? (a, b) => (parseFloat(text(a)) || 0) - (parseFloat(text(b)) || 0)
    : (a, b) => text(a).localeCompare(text(b), undefined, { numeric: true });
  const sorted = [...listed].sort((a, b) => (rising ? order(a, b) : order(b, a)));
  heading.closest("table").tBodies[0].append(...sorted);
}

for (const menu of [up, across]) {
  pairs.columns.forEach((column, j) => menu.add(new Option(column.name, j)));
  menu.addEventListener("change", drawPair);
}
across.add(new Option("what the rest of the row suggests", SUGGESTED));
if (pairs.curves) up.add(new Option("all columns, as a curve", CURVE), 0);
[across.value, up.value] = pairs.start;

document.addEventListener("click", ({ target }) => {
  const [heading, row] = ["#rows thead th", "[data-row]"].map((which) => target.closest(which));
  if (heading) sortBy(heading);
  else if (row) choose(+row.dataset.row);
});
document.querySelector("#rows tbody")?.addEventListener("keydown", (event) => {
  const { target } = event;
  const next = {
    ArrowDown: target.nextElementSibling,
    ArrowUp: target.previousElementSibling,
    Home: target.parentNode.firstElementChild,
    End: target.parentNode.lastElementChild,
    Enter: target,
  }[event.key];
  if (!next) return;
  event.preventDefault();
  choose(+next.dataset.row);
  next.focus();
});
document.getElementById("experts").addEventListener("toggle", drawAll);

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) drawAll();
  drawnWidth = innerWidth;
});
if (listed.length) choose(0);
else drawAll();
