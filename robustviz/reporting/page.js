"use strict";
// Marks a row in every figure and in the table of its section: while pointed at, or once clicked.
const SCALE = Number(document.querySelector("main").dataset.scale);
const REACH = 14; // pixels
const tip = document.getElementById("tip");
const bar = document.getElementById("picked");

function link(section) {
  const { labels, views } = JSON.parse(section.querySelector(".linked").textContent);
  const figures = [...section.querySelectorAll(".view")];
  const lines = [...section.querySelectorAll("tr[data-row]")];
  const picked = new Set();
  let pointed = null;

  function draw() {
    const rows = new Set(pointed === null ? picked : [...picked, pointed]);
    for (const figure of figures) {
      const marks = views[figure.dataset.view].flatMap(([x, y]) =>
        [...rows].filter((row) => x[row] >= 0).map((row) => {
          const mark = document.createElement("span");
          mark.className = "mark";
          mark.style.left = `${(100 * x[row]) / SCALE}%`;
          mark.style.top = `${(100 * y[row]) / SCALE}%`;
          return mark;
        }),
      );
      figure.querySelector(".marks").replaceChildren(...marks);
    }
    for (const line of lines) line.classList.toggle("marked", rows.has(Number(line.dataset.row)));
  }

  function point(row) {
    if (row === pointed) return;
    pointed = row;
    draw();
  }

  function toggle(row) {
    if (row === null) return;
    if (!picked.delete(row)) picked.add(row);
    draw();
    showPicked();
  }

  function nearest(figure, event) {
    const box = figure.getBoundingClientRect();
    let best = null;
    let least = REACH;
    for (const [x, y] of views[figure.dataset.view]) {
      for (let row = 0; row < x.length; row++) {
        const distance = Math.hypot(
          box.left + (x[row] * box.width) / SCALE - event.clientX,
          box.top + (y[row] * box.height) / SCALE - event.clientY,
        );
        if (distance < least) [best, least] = [row, distance];
      }
    }
    return best;
  }

  for (const figure of figures) {
    figure.addEventListener("pointermove", (event) => {
      point(nearest(figure, event));
      tip.hidden = pointed === null;
      if (tip.hidden) return;
      tip.textContent = `Row ${labels[pointed]}`;
      tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8)}px`;
      tip.style.top = `${event.clientY + 14}px`;
    });
    figure.addEventListener("pointerleave", () => {
      tip.hidden = true;
      point(null);
    });
    figure.addEventListener("click", (event) => toggle(nearest(figure, event)));
  }
  for (const line of lines) {
    const row = Number(line.dataset.row);
    for (const name of ["pointerenter", "focus"]) line.addEventListener(name, () => point(row));
    for (const name of ["pointerleave", "blur"]) line.addEventListener(name, () => point(null));
    line.addEventListener("click", () => toggle(row));
    line.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      toggle(row);
    });
  }
  return {
    names: () => [...picked].map((row) => labels[row]),
    clear() {
      picked.clear();
      pointed = null;
      draw();
    },
  };
}

const sections = [...document.querySelectorAll("section")].map(link);

function showPicked() {
  const names = sections.flatMap((section) => section.names());
  const more = names.length > 8 ? ` and ${names.length - 8} more` : "";
  bar.hidden = names.length === 0;
  bar.firstElementChild.textContent = `Marked: ${names.slice(0, 8).join(", ")}${more}`;
}

function clearAll() {
  for (const section of sections) section.clear();
  showPicked();
}

bar.querySelector("button").addEventListener("click", clearAll);
document.addEventListener("keydown", (event) => event.key === "Escape" && clearAll());
