"use strict";
// What the mouse and the keyboard do.

const solutionRows = [...byId("solutions").tBodies[0].rows];
// Among more bars than this, dimming the others at each move of the pointer would make the chart lag.
const mostLit = 2500;

function choose(n) {
  const whole = view.until - view.from >= view.horizon;
  plan = { ...planOf(data.solutions[n]), number: n };
  const makespan = plan.makespan || 1, marked = [...data.due, ...data.deadline, ...data.breaks.map(([, , until]) => until)];
  view.horizon = 1.01 * most([makespan, now, ...marked.filter((date) => date <= 1.15 * makespan)]);
  byId("chosen").textContent = `Solution ${n}: ${valuesText(plan)}`;
  for (const point of document.querySelectorAll(".point")) {
    point.setAttribute("aria-pressed", +point.dataset.solution === n);
    point.setAttribute("tabindex", +point.dataset.solution === n ? 0 : -1);
  }
  const row = solutionRows[n], list = row.closest(".scrolls");
  row.querySelector("input").checked = true;
  list.scrollTop = Math.max(Math.min(list.scrollTop, row.offsetTop - 30), row.offsetTop + 30 - list.clientHeight);
  if (byId("solution")) byId("solution").value = n;
  if (hasDue) drawHeadline(), drawOrders();
  if (byId("changes")) drawChanges();
  drawLoad();
  view.isOpening ? showOpening() : showSpan(view.from, whole ? Infinity : view.until - view.from);
  pin(view.pinned);
  tell(view.current);
}

function tell(i) {
  byId("details").textContent = i < 0 ? "" : describe(i).join(". ");
}

function pin(job) {
  view.pinned = byId("job").value = job;
  view.isDense ? drawGantt() : highlight(job);
  drawOrder(job);
}

// Set the chart to a span, with a margin in multiples of its length.
function frameSpan(from, until, margin) {
  const room = margin * Math.max(until - from, dayLength / 24);
  showSpan(from - room, until + room - Math.max(from - room, 0));
}

// Set the chart to a span, and scroll to the chart and to its row k.
function showInChart(from, until, margin, k) {
  frameSpan(from, until, margin);
  byId("schedule").scrollIntoView();
  if (k !== undefined) byId("gantt").scrollTop = (data.edges[k] / data.edges.at(-1)) * byId("gantt").scrollHeight - 100;
}

function showOrder(job) {
  frameSpan(least(stepsWithParts(job).map((i) => plan.start[i])), endOfJob(job), 0.05);
  pin(job);
}

function neighbour(i, along, across) {
  const { machine, start, end } = plan;
  const line = (m) => [...machine.keys()].filter((k) => machine[k] === m).sort((a, b) => start[a] - start[b] || end[a] - end[b]);
  if (i < 0) return line(least(machine)).find((k) => end[k] >= view.from) ?? 0;
  if (along) return line(machine[i])[line(machine[i]).indexOf(i) + along] ?? i;
  const beyond = machine.filter((m) => (m - machine[i]) * across > 0), distance = (k) => Math.abs(start[k] - start[i]);
  return line((across > 0 ? least : most)(beyond)).sort((a, b) => distance(a) - distance(b))[0] ?? i;
}

function goTo(i) {
  const { start, end } = plan, span = view.until - view.from;
  view.current = i;
  showSpan(i >= 0 && (start[i] < view.from || end[i] > view.until) ? start[i] - span / 4 : view.from, span);
  byId("gantt").querySelector(".current")?.scrollIntoView({ block: "nearest" });
  tell(i);
}

function wireKeys(box) {
  const closer = (factor) => () => zoom(factor, plan.start[view.current]);
  const actions = {
    ArrowLeft: () => goTo(neighbour(view.current, -1, 0)),
    ArrowRight: () => goTo(neighbour(view.current, 1, 0)),
    ArrowUp: () => goTo(neighbour(view.current, 0, -1)),
    ArrowDown: () => goTo(neighbour(view.current, 0, 1)),
    Enter: () => pin(data.job[view.current] === view.pinned ? -1 : data.job[view.current] ?? -1),
    Escape: () => (pin(-1), goTo(-1)),
    "+": closer(2),
    "=": closer(2),
    "-": closer(0.5),
    0: () => showSpan(0, Infinity),
  };
  box.onkeydown = (event) => {
    if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  };
}

function wirePointer(box, tip) {
  const perPixel = () => (view.until - view.from) / view.width;
  const timeAt = (event) => view.from + (event.clientX - box.getBoundingClientRect().left - view.left) * perPixel();
  const under = (event) => +(event.target.dataset?.operation ?? -1);
  let drag = null, hovered = -1;
  box.onpointerdown = (event) => (drag = { x: event.clientX, from: view.from, moved: false });
  box.onpointermove = (event) => {
    if (drag && event.buttons && (drag.moved ||= Math.abs(event.clientX - drag.x) > 4)) {
      tip.hidden = true;
      return showSpan(drag.from - (event.clientX - drag.x) * perPixel(), view.until - view.from);
    }
    const i = under(event);
    if (i !== hovered && view.pinned < 0 && view.bars <= mostLit) highlight(data.job[i] ?? -1);
    hovered = i;
    if ((tip.hidden = i < 0)) return;
    tip.textContent = describe(i).join("\n");
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 12)}px`;
  };
  box.onpointerleave = () => ((tip.hidden = true), (hovered = -1), highlight(view.pinned));
  box.onclick = (event) => {
    if (drag?.moved) return;
    if (view.isDense && under(event) < 0) return zoom(4, timeAt(event));
    pin(data.job[under(event)] === view.pinned ? -1 : data.job[under(event)] ?? -1);
    tell((view.current = under(event)));
  };
  box.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, timeAt(event));
  }, { passive: false });
}

function wireControls() {
  byId("zoom-in").onclick = () => zoom(2);
  byId("zoom-out").onclick = () => zoom(0.5);
  byId("zoom-fit").onclick = () => showSpan(0, Infinity);
  byId("pan").oninput = (event) => {
    const span = view.until - view.from;
    showSpan((event.target.value / 1000) * (view.horizon - span), span);
  };
  byId("zoom-now").onclick = showOpening;
  byId("zoom-now").hidden = data.now === null;
  for (const button of document.querySelectorAll("[data-days]")) {
    button.hidden = !hasDates;
    button.onclick = () => showSpan(dayBegins(dayAt(view.from + (view.until - view.from) / 16)), button.dataset.days * dayLength);
  }
  for (const [id, spans] of [["earlier", -1], ["later", 1]]) {
    byId(id).onclick = () => showSpan(view.from + spans * (view.until - view.from), view.until - view.from);
  }
  byId("outline").onchange = () => (byId("gantt").dataset.outline = byId("outline").value);
  byId("outline").value = hasDue ? "nothing" : "critical";
  byId("outline").onchange();
  byId("close").onclick = () => pin(-1);
  addEventListener("keydown", (event) => event.key === "Escape" && pin(-1));
  data.jobs.forEach((name, job) => html(byId("job"), "option", { value: job }, name));
  byId("job").onchange = (event) => (+event.target.value < 0 || !hasDates ? pin : showOrder)(+event.target.value);
  solutionRows.forEach((row, n) => {
    const radio = html(row.cells[0], "input", { type: "radio", name: "solution", "aria-label": `Solution ${n}` });
    row.cells[0].prepend(radio, " ");
    row.onclick = () => choose(n);
  });
  addEventListener("resize", () => view.paper || drawGantt());
}

function wireOrders() {
  byId("find").oninput = byId("all-orders").onchange = () => drawOrders();
  if (!byId("solution")) return;
  data.solutions.forEach((solution, n) => html(byId("solution"), "option", { value: n }, `${n}: ${valuesText(solution)}`));
  byId("solution").onchange = (event) => choose(+event.target.value);
}

function wireFront() {
  if ((byId("front-box").hidden = data.objectives.length < 2)) return;
  const menus = ["Across ", "Up "].map((label, axis) => {
    const menu = html(html(byId("axes"), "label", {}, label), "select");
    data.objectives.forEach((name, k) => html(menu, "option", { value: k }, name));
    menu.value = axis;
    menu.onchange = () => (drawFront(+menus[0].value, +menus[1].value, choose), choose(plan.number));
    return menu;
  });
  drawFront(0, 1, choose);
}

wireControls();
if (hasDue) wireOrders();
wireLoad();
wirePrinting();
wireFront();
wireKeys(byId("gantt"));
wirePointer(byId("gantt"), byId("tip"));
drawConvergence();
choose(data.shown);
drawLegend(byId("legend"));
if (data.breaks.length) drawBreaks();
