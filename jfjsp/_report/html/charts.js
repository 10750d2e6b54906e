"use strict";
// The charts of the search: the front and convergence.

function scale(values, from, to) {
  const margin = 0.06 * (most(values) - least(values)) || 1 + 1e-3 * Math.abs(values[0]);
  const low = least(values) - margin, high = most(values) + margin;
  const step = Math.max(roundStep(high - low, 6), values.every(Number.isInteger) ? 1 : 0);
  return { at: (value) => from + ((value - low) / (high - low)) * (to - from), ticks: multiples(step, low, high) };
}

function frame(parent, width, height, xs, ys, xLabel, yLabel) {
  const chart = canvas(parent, width, height), x = scale(xs, 70, width - 14), y = scale(ys, height - 38, 8);
  for (const tick of x.ticks) {
    svg(chart, "line", { class: "grid", x1: x.at(tick), x2: x.at(tick), y1: 8, y2: height - 38 });
    svg(chart, "text", { x: x.at(tick), y: height - 24, "text-anchor": "middle" }, shown(tick));
  }
  for (const tick of y.ticks) {
    svg(chart, "line", { class: "grid", x1: 70, x2: width - 14, y1: y.at(tick), y2: y.at(tick) });
    svg(chart, "text", { x: 66, y: y.at(tick) + 4, "text-anchor": "end" }, shown(tick));
  }
  svg(chart, "text", { x: width / 2 + 28, y: height - 6, "text-anchor": "middle" }, xLabel);
  svg(chart, "text", { transform: `translate(11 ${height / 2 - 15}) rotate(-90)`, "text-anchor": "middle" }, yLabel);
  return { chart, x: x.at, y: y.at };
}

const valuesText = (solution) => data.objectives.map((name, k) => `${name} ${shown(solution.values[k])}`).join(", ");

function drawFront(across, up, choose) {
  const column = (k) => data.solutions.map((solution) => solution.values[k]);
  const third = data.objectives.findIndex((_, k) => k !== across && k !== up);
  const xs = column(across), ys = column(up), shades = third < 0 ? [0] : column(third);
  const low = least(shades), high = most(shades);
  byId("front").replaceChildren();
  const { chart, x, y } = frame(byId("front"), 540, 270, xs, ys, data.objectives[across], data.objectives[up]);
  const order = [...xs.keys()].sort((a, b) => xs[a] - xs[b]);
  for (const n of order) {
    const label = `Solution ${n}: ${valuesText(data.solutions[n])}`;
    const lightness = third < 0 ? 45 : 25 + (50 * (shades[n] - low)) / (high - low || 1);
    const point = svg(chart, "circle", {
      class: "point", cx: x(xs[n]), cy: y(ys[n]), r: xs.length > 100 ? 4 : 6, fill: `hsl(215 60% ${lightness}%)`,
      role: "button", "aria-label": label, "data-solution": n,
    });
    svg(point, "title", {}, label);
    point.onclick = () => choose(n);
    point.onkeydown = (event) => {
      const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, Enter: 0, " ": 0 }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      const next = order[order.indexOf(n) + step] ?? n;
      choose(next);
      chart.querySelector(`[data-solution="${next}"]`).focus();
    };
  }
  if (third >= 0) html(byId("front"), "div", { class: "hint" }, `Darker points have less ${data.objectives[third]}.`);
}

function drawConvergence() {
  const generations = data.history.map((entry) => entry[0]);
  data.objectives.forEach((name, k) => {
    if (!generations.length) return;
    const best = data.history.map((entry) => entry[k + 1]), bound = data.bounds[k];
    const range = bound === null ? best : [...best, bound];
    const { chart, x, y } = frame(byId("convergence"), 390, 220, generations, range, "generation", name);
    const steps = best.map((value, i) => `H${x(generations[i])}V${y(value)}`).join("");
    chart.setAttribute("role", "img");
    chart.setAttribute("aria-label", `${name} went from ${shown(best[0])} to ${shown(best.at(-1))}`);
    svg(chart, "path", { class: "curve", d: `M${x(generations[0])} ${y(best[0])}${steps}h2` });
    if (bound === null) return;
    svg(chart, "line", { class: "bound", x1: 70, x2: 386, y1: y(bound), y2: y(bound) });
    svg(chart, "text", { x: 74, y: y(bound) - 4 }, "lower bound");
  });
}
