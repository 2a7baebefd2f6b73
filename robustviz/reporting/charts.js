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

// An axis over some values: its ticks, and where a value lies on it from 0 to 1.
function axis(values, wantsLog, count) {
  const present = values.filter(known);
  const log = wantsLog && present.length > 0 && present.every((value) => value > 0);
  const forward = log ? Math.log10 : (value) => value;
  let low = forward(present.reduce((a, b) => Math.min(a, b), present[0] ?? 0));
  let high = forward(present.reduce((a, b) => Math.max(a, b), present[0] ?? 0));
  const margin = 0.06 * (high - low) || Math.max(0.5, Math.abs(low) / 100);
  low -= margin;
  high += margin;
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = log ? Math.ceil(rough) : power * [1, 2, 5, 10].find((k) => k * power >= 0.8 * rough);
  const first = Math.floor(low / step);
  const ticks = Array.from({ length: 2 * count + 3 }, (_, i) => (first + i) * step)
    .flatMap((at) => (!log ? [at] : rough < 0.7 ? [10 ** at, 3 * 10 ** at] : [10 ** at]))
    .filter((tick) => forward(tick) >= low && forward(tick) <= high);
  return { ticks, log, share: (value) => (forward(value) - low) / (high - low) };
}

class Chart {
  // `x` and `y` each give a name, the values that must be in view, and whether a log scale suits.
  constructor(box, x, y) {
    const width = Math.max(box.clientWidth || 520, 260);
    const height = Math.round(Math.min(Math.max(0.62 * width, 230), 340));
    const across = axis(x.values, x.log, Math.max(3, Math.round(width / 110)));
    const up = axis(y.values, y.log, 5);
    const left = 30 + 7 * Math.max(2, ...up.ticks.map((tick) => tickText(tick).length));
    const [right, top, bottom] = [width - 10, 6, height - 42];
    this.x = (value) => +(left + across.share(value) * (right - left)).toFixed(1);
    this.y = (value) => +(bottom - up.share(value) * (bottom - top)).toFixed(1);
    this.corner = [left + 8, top + 16];
    box.replaceChildren();
    const about = { viewBox: `0 0 ${width} ${height}`, role: "img" };
    this.svg = shape(box, "svg", { ...about, "aria-label": `${y.name} against ${x.name}` });
    this.keys = box.appendChild(Object.assign(document.createElement("p"), { className: "keys" }));
    this.path("frame", `M${left} ${top}V${bottom}H${right}`);
    for (const tick of across.ticks) {
      this.path("tick", `M${this.x(tick)} ${bottom}v4`);
      this.text(tickText(tick), this.x(tick), bottom + 17, "middle");
    }
    for (const tick of up.ticks) {
      this.path("tick", `M${left} ${this.y(tick)}h-4`);
      this.text(tickText(tick), left - 7, this.y(tick) + 4, "end");
    }
    const title = (name, log, room) => {
      const most = Math.floor(room / 6.3) - (log ? 12 : 0);
      const half = Math.floor(most / 2);
      const short = name.length > most ? `${name.slice(0, half)}…${name.slice(1 - half)}` : name;
      return log ? `${short} (log scale)` : short;
    };
    this.text(title(x.name, across.log, right - left), (left + right) / 2, height - 6, "middle");
    const side = this.text(title(y.name, up.log, height - 20), -(top + bottom) / 2, 12, "middle");
    side.setAttribute("transform", "rotate(-90)");
  }

  text(words, x, y, anchor) {
    return shape(this.svg, "text", { x, y, "text-anchor": anchor }, words);
  }

  path(kind, d) {
    return shape(this.svg, "path", { class: kind, d });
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
    this.key(kind, "M1 1H17V11H1z", name);
  }

  dots(kind, points, name) {
    if (!points.length) return;
    const d = points.map(([x, y]) => `M${this.x(x)} ${this.y(y)}h.01`).join("");
    this.path(`dots ${kind}`, d).style.strokeWidth = points.length > 500 ? 2.6 : 4.4;
    if (name) this.key(`dots ${kind}`, "M9 6h.01", name).style.strokeWidth = 5;
  }

  // Points are [x, y, the row's place in the list or -1].
  flags(points, names, chosen) {
    for (const [x, y, row] of points) {
      const mark = this.path("flag", diamond(this.x(x), this.y(y), points.length > 60 ? 3.8 : 5.2));
      if (row < 0) continue;
      mark.dataset.row = row;
      shape(mark, "title", {}, names[row]);
    }
    if (points.length) this.key("flag", diamond(9, 6, 5), "Flagged");
    const [x, y] = points.find((point) => point[2] === chosen) ?? [];
    if (!known(x)) return;
    this.path("ring", circle(this.x(x), this.y(y), 9));
    this.key("ring", circle(9, 6, 4.5), names[chosen].slice(0, 40));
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
