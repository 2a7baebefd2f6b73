// The figures of relations, and a subject's series. `rowsShown` has the listed rows' names, and the
// place of the chosen one.

const groupColour = (group) => `cluster-${(group + 1) % 4}`;

// Start a chart whose axes keep to their limits, and return it with its points as
// [x, y, the row's place in the list, group]. That place is -1 if unlisted, and -2 if not flagged.
function startChart(box, { axes, x, y, marks, groups }, roomAtRight = 0) {
  const across = { ...axes[0], values: axes[0].limits };
  const up = { ...axes[1], values: axes[1].limits };
  const points = x.map((at, i) => [at, y[i], marks[i] - 2, groups?.[i] ?? -1]);
  return [new Chart(box, across, up, roomAtRight), points];
}

function finishChart(chart, points, { of }, rowsShown) {
  chart.flags(points.filter((point) => point[2] > -2), rowsShown.names, rowsShown.chosen);
  chart.sampled(points.length, of);
}

// Split a curve at its gaps, into lists of places.
function stretches({ fitted }) {
  const lists = [[]];
  fitted.forEach((height, i) => (known(height) ? lists.at(-1).push(i) : lists.push([])));
  return lists.filter((list) => list.length > 1);
}

function drawCurves(box, figure, rowsShown) {
  const { curves, legend } = figure;
  const [chart, points] = startChart(box, figure);
  const colour = ({ group }) => (legend ? groupColour(group) : "cluster-1");
  const plain = points.filter((point) => point[2] === -2);
  chart.clipToFrame();
  for (const group of new Set(plain.map((point) => point[3]))) {
    const kind = group < 0 ? "behind" : `behind ${groupColour(group)}`;
    chart.tallied(kind, plain.filter((point) => point[3] === group), plain.length);
  }
  for (const layer of ["band", "smooth"]) {
    for (const curve of curves) {
      for (const places of stretches(curve)) {
        const part = (name) => places.map((i) => curve[name][i]);
        if (layer === "smooth") chart.line(`smooth ${colour(curve)}`, part("x"), part("fitted"));
        else if (curve.lower) chart.band(`tint ${colour(curve)}`, part("x"), part("lower"), part("upper"));
      }
    }
  }
  chart.endClip();
  for (const curve of curves) chart.key(`smooth ${colour(curve)}`, "M0 6H18", legend?.[curve.group] ?? "Smooth");
  if (curves.some((curve) => curve.lower)) {
    chart.key(legend ? "inner" : "tint cluster-1", "M1 1H17V11H1z", "95% band");
  }
  finishChart(chart, points, figure, rowsShown);
}

function drawLevels(box, figure, rowsShown) {
  const [chart, points] = startChart(box, figure);
  const isShare = figure.axes[1].share;
  // Steps of the golden ratio spread the points evenly across their level.
  points.forEach((point, i) => (point[0] += 0.44 * (((i * 0.618034) % 1) - 0.5)));
  chart.dots("behind", points.filter((point) => point[2] === -2));
  for (const [level, lower, middle, upper] of figure.boxes) {
    const ends = [level - 0.3, level + 0.3];
    chart.band("tint cluster-1", ends, [lower, lower], [upper, upper]);
    chart.line("smooth cluster-1", ends, [middle, middle]);
  }
  chart.key("smooth cluster-1", "M0 6H18", isShare ? "Share" : "Median");
  if (!isShare) chart.key("tint cluster-1", "M1 1H17V11H1z", "Middle half");
  finishChart(chart, points, figure, rowsShown);
}

function drawSurface(box, figure, rowsShown) {
  const { axes, heights, inside, response } = figure;
  const present = heights.filter(known);
  const ends = [Math.min(...present), Math.max(...present)];
  const toRecorded = (height) => (response.log ? 10 ** height : height);
  const scale = axis({ values: ends.map(toRecorded), log: response.log }, 10);
  const levels = scale.ticks.map((tick) => (response.log ? Math.log10(tick) : tick));
  const inner = levels.flatMap((level, i) => (level > ends[0] && level < ends[1] ? [[level, scale.ticks[i]]] : []));
  const labelWidth = 7 * Math.max(2, ...inner.map(([, tick]) => tickText(tick).length));
  const [chart, points] = startChart(box, figure, 46 + labelWidth);

  const along = ([low, high], { log }, share) => (log ? 10 ** (low + share * (high - low)) : low + share * (high - low));
  const place = ([u, v]) => `${chart.x(along(figure.across, axes[0], u))} ${chart.y(along(figure.up, axes[1], v))}`;
  const outline = (grid, level) => contourLoops(grid, level).map((loop) => `M${loop.map(place).join("L")}z`).join("");
  const colour = (step) => surfaceColour(inner.length ? step / inner.length : 0.5);
  chart.clipToFrame();
  chart.clip(outline(inside, 0));
  [ends[0], ...inner.map(([level]) => level)].forEach((level, step) => {
    chart.path("contour", outline(heights, level)).style.fill = colour(step);
  });
  chart.endClip();

  // The colour bar gives each step between contours the same height.
  const { right, top, bottom } = chart.frame;
  const stepHeight = (bottom - top) / (inner.length + 1);
  for (let step = 0; step <= inner.length; step++) {
    const foot = bottom - step * stepHeight;
    chart.path("contour", `M${right + 12} ${foot}h12v${-stepHeight}h-12z`).style.fill = colour(step);
    if (step) chart.text(tickText(inner[step - 1][1]), right + 28, foot + 4, "start");
  }
  chart.sideTitle(response, right + 48 + labelWidth);
  const plain = points.filter((point) => point[2] === -2);
  const size = plain.length > 400 ? 1.6 : 3;
  chart.dots("halo", plain, "", size + 1.4);
  chart.dots("on-surface", plain, "", size);
  finishChart(chart, points, figure, rowsShown);
}

function drawSeries(box, series, rowsShown) {
  box.previousElementSibling.textContent = series?.title ?? "This row has no series to show.";
  if (!series) return box.replaceChildren();
  const { axes, x, y, place, expected } = series;
  const chart = new Chart(box, { ...axes[0], values: x }, { ...axes[1], values: [...y, expected] });
  chart.line("middle", x, y);
  chart.dots("", x.flatMap((at, i) => (i === place ? [] : [[at, y[i]]])), "Its other values");
  if (known(expected)) chart.line("link", [x[place], x[place]], [y[place], expected]);
  chart.flags([[x[place], y[place], rowsShown.chosen]], rowsShown.names, rowsShown.chosen);
  if (known(expected)) chart.expected(x[place], expected);
}
