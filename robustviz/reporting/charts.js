// Small SVG charts. Text is only ever set as text, never as markup.
"use strict";

function shape(parent, tag, attributes, text) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text !== undefined) made.textContent = text;
  parent.append(made);
  return made;
}

const known = (value) => value !== null && value !== undefined;
const diamond = (x, y, r) => `M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}z`;
const circle = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

function tickText(value) {
  const size = Math.abs(value);
  const short = Number(value.toPrecision(13));
  const far = size && (size >= 1e7 || size < 1e-4) && short.toExponential().length < 9;
  return (far ? short.toExponential().replace("+", "") : String(short)).replace(/-/g, "−");
}

const DAY = 86400e3;

// Return ticks between two dates, which are counted in days since 1970, and how to write one.
function dateTicks(low, high, count) {
  const rough = (high - low) / count;
  const written = (from, to) => (day) => new Date(Math.round(day * DAY)).toISOString().slice(from, to).replace("T", " ");
  const steps = (first, step) => Array.from({ length: 2 * count + 3 }, (_, i) => (Math.floor(first / step) + i) * step);
  if (rough > 20) {
    const step = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200].find((months) => 30 * months >= rough) ?? 6000;
    const ticks = steps(12 * 1970 + low / 30.44, step).map((month) => Date.UTC(1970, month - 12 * 1970) / DAY);
    return [ticks, written(0, step < 12 ? 7 : 4)];
  }
  const step = [1 / 1440, 1 / 288, 1 / 96, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14, 28].find((days) => days >= rough);
  return [steps(low, step), step < 1 ? written(5, 16) : written(0, 10)];
}

// Return ticks between two powers of ten. The narrower the range, the more each decade gets.
function logTicks(low, high, count) {
  const rough = (high - low) / count;
  const multiples = rough < 0.13 ? [1, 1.5, 2, 3, 5, 7] : rough < 0.36 ? [1, 2, 5] : rough < 0.7 ? [1, 3] : [1];
  const step = Math.ceil(rough);
  const powers = Array.from({ length: 2 * count + 3 }, (_, i) => 10 ** ((Math.floor(low / step) + i) * step));
  return powers.flatMap((power) => multiples.map((multiple) => multiple * power));
}

function plainTicks(low, high, count, leastStep) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(leastStep, power * [1, 2, 5, 10].find((k) => k * power >= 0.8 * rough));
  return Array.from({ length: 2 * count + 3 }, (_, i) => (Math.floor(low / step) + i) * step);
}

// An axis over some values: its ticks, their text, and where a value lies on it from 0 to 1.
// The values may be dates, whole numbers, or places in a list of levels.
function axis({ values, log: wantsLog, dates, whole, levels }, count) {
  const present = values.filter(known);
  const log = wantsLog && present.length > 0 && present.every((value) => value > 0);
  const forward = log ? Math.log10 : (value) => value;
  let low = forward(present.reduce((a, b) => Math.min(a, b), present[0] ?? 0));
  let high = forward(present.reduce((a, b) => Math.max(a, b), present[0] ?? 0));
  const margin = 0.06 * (high - low) || Math.max(0.5, Math.abs(low) / 100);
  low -= margin;
  high += margin;
  let ticks = log ? logTicks(low, high, count) : plainTicks(low, high, count, whole || levels ? 1 : 0);
  let text = levels ? (place) => levels[place] ?? "" : tickText;
  if (dates) [ticks, text] = dateTicks(low, high, count);
  if (levels?.length <= 12) ticks = [...levels.keys()];
  ticks = ticks.filter((tick) => forward(tick) >= low && forward(tick) <= high);
  return { ticks, text, log, share: (value) => (forward(value) - low) / (high - low) };
}

function fitted(words, room) {
  const most = Math.max(Math.floor(room / 6.3), 4);
  const half = Math.floor(most / 2);
  return words.length > most ? `${words.slice(0, half)}…${words.slice(1 - half)}` : words;
}

const axisTitle = ({ name, log }, room) => (log ? `${fitted(name, room - 76)} (log scale)` : fitted(name, room));
let clipCount = 0;

class Chart {
  // `x` and `y` each give a name, the values that must be in view, and what `axis` takes.
  constructor(box, x, y, roomAtRight = 0) {
    const width = Math.max(box.clientWidth || 520, 260);
    const height = Math.round(Math.min(Math.max(0.62 * width, 230), 340));
    const across = axis(x, Math.max(x.dates ? 2 : 4, Math.round(width / 110)));
    const up = axis(y, 5);
    const left = 30 + 7 * Math.max(2, ...up.ticks.map((tick) => up.text(tick).length));
    const right = width - 10 - roomAtRight;
    // Names of levels that would have to be cut stand on two lines, by turns.
    const levelRoom = (right - left) / across.ticks.length - 4;
    const isCut = (tick) => fitted(across.text(tick), levelRoom) !== across.text(tick);
    const lines = x.levels && across.ticks.length > 3 && across.ticks.some(isCut) ? 2 : 1;
    const [top, bottom] = [6, height - 29 - 13 * lines];
    this.x = (value) => +(left + across.share(value) * (right - left)).toFixed(1);
    this.y = (value) => +(bottom - up.share(value) * (bottom - top)).toFixed(1);
    this.frame = { left, right, top, bottom };
    this.corner = [left + 8, top + 16];
    box.replaceChildren();
    const about = { viewBox: `0 0 ${width} ${height}`, role: "img" };
    this.svg = shape(box, "svg", { ...about, "aria-label": `${y.name} against ${x.name}` });
    this.layer = this.svg;
    this.keys = box.appendChild(Object.assign(document.createElement("p"), { className: "keys" }));
    this.path("frame", `M${left} ${top}V${bottom}H${right}`);
    let taken = -Infinity;
    for (const [place, tick] of across.ticks.entries()) {
      this.path("tick", `M${this.x(tick)} ${bottom}v4`);
      const words = x.levels ? fitted(across.text(tick), lines * levelRoom) : across.text(tick);
      const half = 3.5 * words.length;
      if (!x.levels && (this.x(tick) - half < taken || this.x(tick) + half > width)) continue;
      this.text(words, this.x(tick), bottom + 17 + 13 * (place % lines), "middle");
      taken = this.x(tick) + half + 10;
    }
    for (const tick of up.ticks) {
      this.path("tick", `M${left} ${this.y(tick)}h-4`);
      this.text(up.text(tick), left - 7, this.y(tick) + 4, "end");
    }
    this.text(axisTitle({ name: x.name, log: across.log }, right - left), (left + right) / 2, height - 6, "middle");
    this.sideTitle({ name: y.name, log: up.log }, 12);
  }

  sideTitle(about, x) {
    const { top, bottom } = this.frame;
    this.text(axisTitle(about, bottom + 22), -(top + bottom) / 2, x, "middle").setAttribute("transform", "rotate(-90)");
  }

  // Until `endClip`, paths show only inside this outline.
  clip(d) {
    const id = `clip-${clipCount++}`;
    shape(shape(this.svg, "clipPath", { id }), "path", { d, "clip-rule": "evenodd" });
    this.layer = shape(this.layer, "g", { "clip-path": `url(#${id})` });
  }

  clipToFrame() {
    const { left, right, top, bottom } = this.frame;
    this.clip(`M${left} ${top}H${right}V${bottom}H${left}z`);
  }

  endClip() {
    this.layer = this.svg;
  }

  // Return where a point is drawn, and whether it was moved there from beyond the frame.
  pinned([x, y]) {
    const { left, right, top, bottom } = this.frame;
    const place = [this.x(x), this.y(y)];
    const pinned = [Math.min(Math.max(place[0], left), right), Math.min(Math.max(place[1], top), bottom)];
    return [...pinned, pinned[0] !== place[0] || pinned[1] !== place[1]];
  }

  text(words, x, y, anchor) {
    return shape(this.svg, "text", { x, y, "text-anchor": anchor }, words);
  }

  path(kind, d) {
    return shape(this.layer, "path", { class: kind, d });
  }

  trace(xs, ys) {
    return xs.flatMap((x, i) => (known(ys[i]) ? [`${this.x(x)} ${this.y(ys[i])}`] : []));
  }

  line(kind, xs, ys, name) {
    const points = this.trace(xs, ys);
    if (points.length) this.path(kind, `M${points.join("L")}`);
    if (name) this.key(kind, "M0 6H18", name);
  }

  band(kind, xs, lows, highs, name) {
    const points = [...this.trace(xs, lows), ...this.trace(xs, highs).reverse()];
    if (points.length) this.path(kind, `M${points.join("L")}z`);
    if (name) this.key(kind, "M1 1H17V11H1z", name);
  }

  dots(kind, points, name, size = points.length > 500 ? 2.6 : 4.4) {
    if (!points.length) return;
    const places = points.map((point) => this.pinned(point));
    const d = places.map(([x, y, isBeyond]) => (isBeyond ? "" : `M${x} ${y}h.01`)).join("");
    this.path(`dots ${kind}`, d).style.strokeWidth = size;
    if (name) this.key(`dots ${kind}`, "M9 6h.01", name).style.strokeWidth = 5;
    const beyond = places.filter((place) => place[2]).map(([x, y]) => circle(x, y, 2.5));
    if (beyond.length) this.path("beyond", beyond.join(""));
    if (beyond.length) this.keyOnce("beyond", circle(9, 6, 2.5), "Off the scale");
  }

  // Draw dots that grow with the number of rows at one place, as ratings need.
  tallied(kind, points, all) {
    const tallies = new Map();
    for (const [x, y] of points) tallies.set(`${x} ${y}`, (tallies.get(`${x} ${y}`) ?? 0) + 1);
    if (tallies.size > points.length / 2) return this.dots(kind, points, "", all > 400 ? 2.6 : 4.4);
    const largest = Math.max(...tallies.values(), 12);
    for (const [place, tally] of tallies) {
      this.dots(kind, [place.split(" ").map(Number)], "", Math.max(2.6, 14 * Math.sqrt(tally / largest)));
    }
    this.keyOnce("dots behind", "M9 6h.01", "Larger for more rows")?.style.setProperty("stroke-width", 8);
  }

  // Points are [x, y, the row's place in the list or -1].
  flags(points, names, chosen) {
    for (const point of points) {
      const [x, y, isBeyond] = this.pinned(point);
      const kind = isBeyond ? "flag beyond" : "flag";
      const mark = this.path(kind, diamond(x, y, points.length > 60 ? 3.8 : 5.2));
      this.keyOnce(kind, diamond(9, 6, 5), isBeyond ? "Flagged, off the scale" : "Flagged");
      if (point[2] < 0) continue;
      mark.dataset.row = point[2];
      shape(mark, "title", {}, names[point[2]]);
    }
    const ringed = points.find((point) => point[2] === chosen);
    if (!ringed) return;
    const [x, y] = this.pinned(ringed);
    this.path("ring", circle(x, y, 9));
    this.key("ring", circle(9, 6, 4.5), names[chosen].slice(0, 40));
  }

  expected(x, y) {
    this.path("expected", circle(this.x(x), this.y(y), 5));
    this.key("expected", circle(9, 6, 4.5), "Expected");
  }

  keyOnce(kind, d, name) {
    const isListed = [...this.keys.children].some((entry) => entry.textContent === name);
    return isListed ? null : this.key(kind, d, name);
  }

  key(kind, d, name) {
    const entry = this.keys.appendChild(document.createElement("span"));
    const mark = shape(shape(entry, "svg", { "aria-hidden": true }), "path", { class: kind, d });
    entry.append(name);
    return mark;
  }

  sampled(shown, all) {
    if (shown >= all) return;
    const entry = this.keys.appendChild(document.createElement("span"));
    entry.textContent = `${shown.toLocaleString("en")} of ${all.toLocaleString("en")} rows drawn`;
  }
}
