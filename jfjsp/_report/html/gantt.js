"use strict";
// The Gantt chart of the plan between `view.from` and `view.until`. Only what lies in between is drawn.

const view = { horizon: 1, from: 0, until: 1, pinned: -1, current: -1, left: 0, width: 1, bars: 0, isDense: false, isOpening: true, paper: null };
const dateMarks = { due: (x, y) => `M${x - 4} ${y - 4}h8l-4 8z`, deadline: (x, y) => `M${x} ${y - 5}l5 5l-5 5l-5-5z` };
const jobWidths = data.jobs.map(widthOf), rowLabels = rowNames.map((name, k) => shortened(name, 26) + data.notes[k]);
const breaksOfRow = grouped(data.breaks, ([k]) => k);
// Beyond so many bars in view, they are drawn as a few paths, since a browser is slow with an element for each.
const mostBars = 4000;

// An axis from `from` to `until`, which begins at the pixel `left`. A span on it is at least `narrowest` pixels wide.
function timeAxis(from, until, left, width) {
  const x = (time) => left + ((Math.min(Math.max(time, from), until) - from) * width) / (until - from);
  const has = (begin, end) => (begin < end ? end > from && begin < until : end >= from && begin <= until);
  const strips = (spans, top, height, narrowest = 0) => spans.filter(([begin, end]) => has(begin, end))
    .map(([begin, end]) => strip(x(begin), Math.max(x(end), x(begin) + narrowest), top, height)).join("");
  return { from, until, left, width, x, has, strips, hours: hourTicks(from, until, width), days: dayTicks(from, until, width) };
}

// Write the days at the height `above` and the hours at the height `below`.
function labelAxis(chart, axis, above, below) {
  const right = axis.left + axis.width, lines = [[axis.days, above, "day"], [axis.hours, below, ""]];
  for (const [ticks, y, kind] of lines.filter(([, y]) => y)) ticks.forEach(([time, label], n) => {
    const room = (ticks[n + 1] ? axis.x(ticks[n + 1][0]) : right) - axis.x(time);
    if (widthOf(label) + 4 < room) svg(chart, "text", { class: kind, x: axis.x(time) + 3, y }, label);
  });
}

function ruleAxis(chart, axis, top, bottom) {
  for (const [ticks, kind] of [[axis.hours, "grid"], [axis.days, "midnight"]]) {
    svg(chart, "path", { class: kind, d: ticks.filter(([time]) => time >= axis.from).map(([time]) => `M${axis.x(time)} ${top}V${bottom}`).join("") });
  }
}

function drawNow(chart, axis, top, bottom) {
  if (data.now !== null && axis.has(now, now)) svg(chart, "line", { class: "now", x1: axis.x(now), x2: axis.x(now), y1: top, y2: bottom });
}

const breakStrips = (axis, k, top, height) => axis.strips((breaksOfRow.get(k) ?? []).map(([, ...span]) => span), top, height, 3);
const setupOf = (i) => (plan.setup[i] ? [[plan.start[i] - plan.setup[i], plan.start[i]]] : []);
const pausesOf = ({ i, until }) => (plan.pauses.get(i) ?? []).filter(([, from]) => from < until).map(([, ...span]) => span);
const isOfLateOrder = (i) => isLate(orders[data.job[i]]) && !hasEnded(i);

// Draw boxes with their setups, pauses and names. `place` gives the middle and the height of a box's lane in pixels.
function drawBoxes(chart, axis, boxes, place) {
  const marks = { setup: [], pause: [], fixed: [], late: [] }, names = [], fixed = new Set(data.fixed);
  for (const box of boxes) {
    const { i, until } = box, job = data.job[i], [middle, height] = place(box), span = [[plan.start[i], until]];
    if (box === plan.boxes[i]) marks.setup.push(axis.strips(setupOf(i), middle - 0.15 * height, 0.3 * height));
    if (!axis.has(...span[0])) continue;
    const kinds = { operation: true, critical: plan.critical.has(i), current: i === view.current, past: hasEnded(i), late: isOfLateOrder(i), changed: plan.changed.has(i) };
    svg(chart, "rect", {
      class: Object.keys(kinds).filter((kind) => kinds[kind]).join(" "), fill: jobColour(job), "data-operation": i, "data-job": job,
      x: axis.x(plan.start[i]), width: Math.max(axis.x(until) - axis.x(plan.start[i]), 1), y: middle - 0.38 * height, height: 0.76 * height,
    });
    marks.pause.push(axis.strips(pausesOf(box), middle - 0.4 * height, 0.8 * height));
    if (kinds.late) marks.late.push(axis.strips(workOf(box), middle + 0.38 * height - 2, 3, 1));
    if (fixed.has(i) && !stateOf(i)) marks.fixed.push(axis.strips(span, middle - 0.38 * height, 0.1 * height));
    const [left, right] = workOf(box).map((part) => part.map(axis.x)).reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a));
    if (right - left >= jobWidths[job] + 4 && height >= 13) names.push([(left + right) / 2, middle + 3.5, job]);
  }
  for (const kind in marks) svg(chart, "path", { class: `${kind} mark`, d: marks[kind].join("") });
  for (const [x, y, job] of names) svg(chart, "text", { x, y, "text-anchor": "middle", "data-job": job }, data.jobs[job]);
}

function drawMerged(chart, axis, boxes, place) {
  for (const [kind, some] of grouped(boxes, ({ i }) => (hasEnded(i) ? "past" : isOfLateOrder(i) ? "late" : ""))) {
    const d = some.map((box) => axis.strips(workOf(box), place(box)[0] - 0.38 * place(box)[1], 0.76 * place(box)[1])).join("");
    svg(chart, "path", { class: `merged ${kind}`, d });
  }
}

// Mark each job's due date and deadline on the row where it ends. Among very many bars, only those of the chosen job.
function drawDates(chart, axis, place) {
  for (const kind in dateMarks) data[kind].forEach((date, job) => {
    if (date === null || !axis.has(date, date) || (view.isDense && job !== view.pinned)) return;
    const [middle, height] = place(plan.boxes[lastOfJob(job)]), d = dateMarks[kind](axis.x(date), middle - height / 2 + 3);
    svg(chart, "path", { class: endOfJob(job) > date ? `${kind} missed` : kind, d, fill: jobColour(job), "data-job": job });
  });
}

function drawGantt() {
  const frame = byId("gantt"), width = view.paper?.[0] ?? Math.max(frame.clientWidth, 500);
  const row = Math.max(view.paper ? 11 : 16, Math.min(34, 560 / data.edges.at(-1))), y = (place) => 3 + row * place;
  const left = 14 + most(rowLabels.map(widthOf)), height = y(data.edges.at(-1)) + 2;
  const axis = timeAxis(view.from, view.until, left, width - left - 8), place = (box) => [y(box.middle), row * box.height];
  const parts = document.createDocumentFragment(), head = canvas(parts, width, hasDates ? 32 : 18), chart = canvas(parts, width, height);
  const rows = (stripsOf) => rowNames.map((_, k) => stripsOf(k, y(data.edges[k]), row * (data.edges[k + 1] - data.edges[k]))).join("");
  const boxes = plan.boxes.filter(({ i, until }) => axis.has(plan.start[i] - (plan.setup[i] ?? 0), until));
  Object.assign(view, { left, width: axis.width, bars: boxes.length, isDense: boxes.length > mostBars });
  ruleAxis(head, axis, hasDates ? 18 : 4, 32);
  labelAxis(head, axis, axis.hours.length ? 13 : 27, hasDates ? 28 : 13);
  svg(chart, "path", { class: "closed", d: rows((k, top, tall) => axis.strips(closedOf(k), top, tall)) });
  ruleAxis(chart, axis, 0, height);
  rowLabels.forEach((name, k) => {
    svg(chart, "text", { x: left - 8, y: y((data.edges[k] + data.edges[k + 1]) / 2) + 4, "text-anchor": "end" }, name);
    svg(chart, "line", { class: k === data.machines.length ? "divider" : "grid", x1: 0, x2: width, y1: y(data.edges[k]), y2: y(data.edges[k]) });
  });
  const chosen = withParts(view.pinned), stands = ({ i }) => !view.isDense || chosen.has(data.job[i]) || i === view.current;
  svg(chart, "path", { class: "merged past", d: rows((k, top, tall) => axis.strips(interruptedOn(k), top + 0.12 * tall, 0.76 * tall)) });
  drawMerged(chart, axis, boxes.filter((box) => !stands(box)), place);
  drawBoxes(chart, axis, boxes.filter(stands), place);
  svg(chart, "path", { class: "break", d: rows((k, top, tall) => breakStrips(axis, k, top + 1, tall - 2)) });
  drawDates(chart, axis, place);
  drawNow(chart, axis, 0, height);
  frame.replaceChildren(parts);
  byId("dense").hidden = !view.isDense;
  const play = view.horizon - (view.until - view.from);
  Object.assign(byId("pan"), { disabled: play < 1e-9 * view.horizon, value: play > 0 ? (1000 * view.from) / play : 0 });
  highlight(view.pinned);
}

function highlight(job) {
  const frame = byId("gantt"), jobs = withParts(job);
  for (const element of frame.querySelectorAll("[data-job]")) element.classList.toggle("highlighted", jobs.has(+element.dataset.job));
  frame.classList.toggle("highlighting", job >= 0);
}

function showSpan(from, span) {
  span = Math.min(Math.max(span, view.horizon / 1e5), view.horizon);
  view.from = Math.min(Math.max(from, 0), view.horizon - span);
  view.until = view.from + span;
  view.isOpening = false;
  drawGantt();
}

function zoom(factor, around = (view.from + view.until) / 2) {
  showSpan(around - (around - view.from) / factor, (view.until - view.from) / factor);
}

// Show the plan from just before now. With dates, show only as many days as leave a usual bar room for a name.
function showOpening() {
  const lengths = plan.boxes.map((box) => total(workOf(box))).sort((a, b) => a - b), usual = lengths[lengths.length >> 1];
  const inRow = 1000 / Math.max([...jobWidths].sort((a, b) => a - b)[jobWidths.length >> 1], 30);
  const legible = hasDates ? Math.max(inRow * usual, dayLength) : Infinity, rest = view.horizon - now;
  const span = rest <= 0 ? view.horizon : rest < 1.5 * legible ? rest : legible;
  showSpan(now - span / 16, span + Math.min(now, span / 16));
  view.isOpening = true;
}

function drawLegend(parent, withMarks = true) {
  const block = { width: 16, height: 13 }, some = (test) => data.solutions.some(test);
  const keys = [
    ["hours off", data.hasShifts, "rect", { class: "closed", ...block }],
    ["breakdown or break", data.breaks.length, "rect", { class: "break", ...block }],
    ["setup", some((s) => s.setup.length), "rect", { class: "setup", width: 16, height: 5, y: 4 }],
    ["pause", some((s) => s.pauses.length), "rect", { fill: jobColour(0), opacity: 0.3, ...block }],
    ["done", data.now !== null, "rect", { class: "operation past", ...block }],
    ["now", data.now !== null, "line", { class: "now", x1: 8, x2: 8, y1: 0, y2: 13 }],
    ["fixed", data.fixed.some((i) => !stateOf(i)), "rect", { class: "fixed", width: 16, height: 3, y: 1 }],
    ["work of a late order", hasDue, "rect", { class: "late mark", width: 16, height: 3, y: 9 }],
    ...Object.keys(dateMarks).flatMap((kind) => [kind, `${kind}, missed`].map((label) =>
      [label, withMarks && data[kind].some((date) => date !== null), "path", { class: label.replace(",", ""), d: dateMarks[kind](8, 7), fill: "#fff" }])),
  ];
  for (const [label, , tag, attributes] of keys.filter((key) => key[1])) {
    const key = html(parent, "span");
    svg(canvas(key, 16, 13), tag, attributes);
    key.append(label);
  }
}
