"use strict";
// The Gantt chart of `view.solution` between `view.from` and `view.until`. Only what lies in between is drawn.

const view = { solution: null, horizon: 1, from: 0, until: 1, pinned: -1, current: -1, left: 0, width: 1 };
const jobColour = (job) => `hsl(${(job * 137.508 + 210) % 360} 62% ${[72, 80, 64][job % 3]}%)`;
const lastOfJob = new Map(data.job.map((job, i) => [job, i]));
const rowNames = [...data.machines, ...data.resources];
const dateMarks = { due: (x, y) => `M${x - 4} ${y - 4}h8l-4 8z`, deadline: (x, y) => `M${x} ${y - 5}l5 5l-5 5l-5-5z` };
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "11px system-ui, sans-serif";
const jobWidths = data.jobs.map((name) => ruler.measureText(name).width);

// Dates are the shop's own, so they are reckoned in UTC, whatever the reader's time zone.
const origin = data.clock.start && Date.parse(`${data.clock.start}Z`);
const dateAt = (time) => new Date(origin + Math.round(time * data.clock.seconds) * 1000).toISOString();
const amount = (time) => shown(time) + (data.clock.unit ? ` ${data.clock.unit}` : "");
const moment = (time) => (data.clock.start ? dateAt(time).slice(0, 19).replace("T", " ").replace(/:00$/, "") : amount(time));

function timeTicks(count) {
  const span = view.until - view.from, { start, seconds } = data.clock;
  if (!start) return multiples(roundStep(span, count), view.from, view.until).map((time) => [time, amount(time)]);
  const wanted = (span * seconds) / count, offset = origin / 1000;
  const step = [60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400].find((length) => length >= wanted) ??
    86400 * roundStep(wanted / 86400, 1);
  return multiples(step, offset + view.from * seconds, offset + view.until * seconds)
    .map((second) => (second - offset) / seconds)
    .map((time) => [time, dateAt(time).slice(0, step < 86400 ? 16 : 10).replace("T", " ")]);
}

function heldBy(i) {
  const { held = [], end } = view.solution;
  return held.filter(([step]) => step === i).map(([, row, until]) => rowNames[row] + (until < end[i] ? " for the setup" : "")).join(", ");
}

function describe(i) {
  const { machine, start, end, setup, critical, pauses } = view.solution, job = data.job[i];
  const paused = pauses.reduce((sum, [step, from, until]) => sum + (step === i ? until - from : 0), 0);
  const against = (words, date, late = end[lastOfJob.get(job)] - date) =>
    date !== null && `${words} ${moment(date)}${late > 0 ? `, late by ${amount(late)}` : ""}`;
  return [
    `Job ${data.jobs[job]}, operation ${data.operations[i]}`,
    `Machine ${data.machines[machine[i]]}`,
    heldBy(i) && `With ${heldBy(i)}`,
    `${moment(start[i])} to ${moment(end[i])} (${amount(end[i] - start[i] - paused)})`,
    paused && `It pauses for ${amount(paused)}`,
    data.fixed.includes(i) && "Fixed",
    data.planned[i] >= 0 && data.planned[i] !== start[i] && `The earlier plan had it at ${moment(data.planned[i])}`,
    data.after[job] && `Its job waits for ${data.after[job].map((other) => data.jobs[other]).join(", ")}`,
    setup[i] && `Setup before it: ${amount(setup[i])}`,
    against("Job due at", data.due[job]),
    against("Job's deadline at", data.deadline[job]),
    critical.includes(i) && "On the critical path",
  ].filter(Boolean);
}

// A box is the time for which operation i holds a unit. Those on the machines come first, and are numbered like them.
function boxesOf({ machine, end, held = [], middle, height }) {
  return [...machine.map((m, i) => [i, m, end[i]]), ...held]
    .map(([i, row, until], k) => ({ i, until, middle: middle?.[k] ?? row + 0.5, height: height?.[k] ?? 1 }));
}

function drawGantt() {
  const { start, end, setup, critical, pauses } = view.solution, box = byId("gantt"), boxes = boxesOf(view.solution);
  const names = rowNames.map((name, k) => ([...name].length > 26 ? `${[...name].slice(0, 25).join("")}…` : name) + data.notes[k]);
  const row = Math.max(14, Math.min(34, 600 / data.edges.at(-1))), y = (place) => 24 + row * place, height = y(data.edges.at(-1)) + 2;
  const width = Math.max(box.clientWidth, 500), left = 14 + most(names.map((name) => ruler.measureText(name).width));
  Object.assign(view, { left, width: width - left - 8 });
  const x = (time) => left + (Math.min(Math.max(time, view.from), view.until) - view.from) * view.width / (view.until - view.from);
  const inView = (from, until) => until >= view.from && from <= view.until;
  const chart = canvas(document.createDocumentFragment(), width, height), onPath = new Set(critical);
  const bar = (lane, from, until, share, attributes) => svg(chart, "rect", {
    x: x(from), width: Math.max(x(until) - x(from), 1), y: y(lane.middle - lane.height * share / 2), height: row * lane.height * share, ...attributes,
  });
  const strip = (lane, from, until, below, share) =>
    `M${x(from)} ${y(lane.middle + lane.height * below)}H${x(until)}v${row * lane.height * share}H${x(from)}z`;
  const hatch = svg(chart, "pattern", { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse" });
  svg(hatch, "path", { d: "M0 6L6 0", stroke: "#8a929e" });
  for (const [time, label] of timeTicks(view.width / 150)) {
    svg(chart, "line", { class: "grid", x1: x(time), x2: x(time), y1: 4, y2: height });
    if (x(time) + ruler.measureText(label).width < width) svg(chart, "text", { x: x(time) + 3, y: 13 }, label);
  }
  names.forEach((name, k) => {
    const whole = { middle: (data.edges[k] + data.edges[k + 1]) / 2, height: data.edges[k + 1] - data.edges[k] };
    svg(chart, "text", { x: left - 8, y: y(whole.middle) + 4, "text-anchor": "end" }, name);
    for (const [from, until] of data.breaks[k]) if (inView(from, until)) bar(whole, from, until, 1, { class: "break" });
    const kind = k === data.machines.length ? "divider" : data.notes[k] || data.notes[k - 1] ? "grid" : "";
    if (kind) svg(chart, "line", { class: kind, x1: 0, x2: width, y1: y(data.edges[k]), y2: y(data.edges[k]) });
  });
  // One path for all setups spares a large shop thousands of elements.
  const setups = setup.map((time, i) => (time && inView(start[i] - time, start[i]) ? strip(boxes[i], start[i] - time, start[i], -0.15, 0.3) : ""));
  svg(chart, "path", { class: "setup", d: setups.join("") });
  const pausesOf = data.job.map(() => []);
  for (const [i, ...span] of pauses) pausesOf[i].push(span);
  for (const lane of boxes.filter(({ i, until }) => inView(start[i], until))) {
    const { i, until } = lane, job = data.job[i];
    const classes = `operation${onPath.has(i) ? " critical" : ""}${i === view.current ? " current" : ""}`;
    bar(lane, start[i], until, 0.76, { class: classes, fill: jobColour(job), "data-operation": i, "data-job": job });
    for (const [from, to] of pausesOf[i]) if (from < until && inView(from, to)) bar(lane, from, to, 0.8, { class: "pause" });
    if (x(until) - x(start[i]) < jobWidths[job] + 4 || row * lane.height < 13) continue;
    svg(chart, "text", { x: (x(start[i]) + x(until)) / 2, y: y(lane.middle) + 4, "text-anchor": "middle" }, data.jobs[job]);
  }
  const fixed = data.fixed.filter((i) => inView(start[i], end[i])).map((i) => strip(boxes[i], start[i], end[i], 0.28, 0.1));
  svg(chart, "path", { class: "fixed", d: fixed.join("") });
  if (data.now !== null && inView(data.now, data.now)) {
    svg(chart, "line", { class: "now", x1: x(data.now), x2: x(data.now), y1: 16, y2: height });
  }
  for (const kind in dateMarks) data[kind].forEach((date, job) => {
    if (date === null || !inView(date, date)) return;
    const last = lastOfJob.get(job), d = dateMarks[kind](x(date), y(boxes[last].middle - boxes[last].height / 2) + 2);
    svg(chart, "path", { class: end[last] > date ? `${kind} missed` : kind, d, fill: jobColour(job), "data-job": job });
  });
  box.replaceChildren(chart);
  const play = view.horizon - (view.until - view.from);
  Object.assign(byId("pan"), { disabled: play < 1e-9 * view.horizon, value: play > 0 ? (1000 * view.from) / play : 0 });
  highlight(view.pinned);
}

function highlight(job) {
  const box = byId("gantt");
  for (const element of box.querySelectorAll(".highlighted")) element.classList.remove("highlighted");
  for (const element of box.querySelectorAll(`[data-job="${job}"]`)) element.classList.add("highlighted");
  box.classList.toggle("highlighting", job >= 0);
}

function showSpan(from, span) {
  span = Math.min(Math.max(span, view.horizon / 1e5), view.horizon);
  view.from = Math.min(Math.max(from, 0), view.horizon - span);
  view.until = view.from + span;
  drawGantt();
}

function zoom(factor, around = (view.from + view.until) / 2) {
  showSpan(around - (around - view.from) / factor, (view.until - view.from) / factor);
}

function drawLegend() {
  const keys = [
    ["critical path", true, "rect", { width: 14, height: 11, x: 1, y: 1, fill: "none", stroke: "#000" }],
    ["break", data.breaks.some((windows) => windows.length), "rect", { class: "break", width: 16, height: 13 }],
    ["setup", data.solutions.some((s) => s.setup.length), "rect", { class: "setup", width: 16, height: 5, y: 4 }],
    ["pause", data.solutions.some((s) => s.pauses.length), "rect", { fill: jobColour(0), opacity: 0.3, width: 16, height: 13 }],
    ["fixed", data.fixed.length, "rect", { class: "fixed", width: 16, height: 3, y: 9 }],
    ["now", data.now !== null, "line", { class: "now", x1: 8, x2: 8, y1: 0, y2: 13 }],
    ...Object.keys(dateMarks).flatMap((kind) => [kind, `${kind}, missed`].map((label) =>
      [label, data[kind].some((date) => date !== null), "path", { class: label.replace(",", ""), d: dateMarks[kind](8, 7), fill: "#fff" }])),
  ];
  for (const [label, , tag, attributes] of keys.filter((key) => key[1])) {
    svg(canvas(byId("legend"), 16, 13), tag, attributes);
    byId("legend").append(label);
  }
}
