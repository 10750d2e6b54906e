"use strict";
// What the mouse and the keyboard do.

const solutionRows = [...byId("solutions").tBodies[0].rows];

function choose(n) {
  const whole = view.until - view.from >= view.horizon, makespan = most(data.solutions[n].end) || 1;
  view.solution = data.solutions[n];
  view.horizon = 1.01 * most([makespan, ...[...data.due, ...data.deadline].filter((date) => date <= 1.15 * makespan)]);
  byId("chosen").textContent = `Solution ${n}: ${valuesText(view.solution)}`;
  for (const point of document.querySelectorAll(".point")) {
    point.setAttribute("aria-pressed", +point.dataset.solution === n);
    point.setAttribute("tabindex", +point.dataset.solution === n ? 0 : -1);
  }
  const row = solutionRows[n], list = row.closest(".scrolls");
  row.querySelector("input").checked = true;
  list.scrollTop = Math.max(Math.min(list.scrollTop, row.offsetTop - 30), row.offsetTop + 30 - list.clientHeight);
  showSpan(view.from, whole ? Infinity : view.until - view.from);
  pin(view.pinned);
  tell(view.current);
}

function tell(i) {
  byId("details").textContent = i < 0 ? "" : describe(i).join(". ");
}

function pin(job) {
  view.pinned = byId("job").value = job;
  highlight(job);
  byId("job-steps").replaceChildren();
  if (job < 0) return;
  const table = html(byId("job-steps"), "table"), { machine, start, end } = view.solution;
  const add = (tag, cells) => cells.reduce((row, cell) => html(row, tag, {}, cell).parentNode, html(table, "tr"));
  const ifResources = (cell) => (data.resources.length ? [cell] : []);
  add("th", [`Job ${data.jobs[job]}`, "machine", ...ifResources("with"), "start", "end"]);
  data.job.forEach((jobOfStep, i) => {
    if (jobOfStep !== job) return;
    add("td", [data.operations[i], data.machines[machine[i]], ...ifResources(heldBy(i)), moment(start[i]), moment(end[i])]);
  });
}

function neighbour(i, along, across) {
  const { machine, start, end } = view.solution;
  const line = (m) => [...machine.keys()].filter((k) => machine[k] === m).sort((a, b) => start[a] - start[b] || end[a] - end[b]);
  if (i < 0) return line(least(machine)).find((k) => end[k] >= view.from) ?? 0;
  if (along) return line(machine[i])[line(machine[i]).indexOf(i) + along] ?? i;
  const beyond = machine.filter((m) => (m - machine[i]) * across > 0), distance = (k) => Math.abs(start[k] - start[i]);
  return line((across > 0 ? least : most)(beyond)).sort((a, b) => distance(a) - distance(b))[0] ?? i;
}

function goTo(i) {
  const { start, end } = view.solution, span = view.until - view.from;
  view.current = i;
  showSpan(i >= 0 && (start[i] < view.from || end[i] > view.until) ? start[i] - span / 4 : view.from, span);
  tell(i);
}

function wireKeys(box) {
  const closer = (factor) => () => zoom(factor, view.solution.start[view.current]);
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
  const under = (event) => +(event.target.dataset?.operation ?? -1);
  let drag = null, hovered = -1;
  box.onpointerdown = (event) => (drag = { x: event.clientX, from: view.from, moved: false });
  box.onpointermove = (event) => {
    if (drag && event.buttons && (drag.moved ||= Math.abs(event.clientX - drag.x) > 4)) {
      tip.hidden = true;
      return showSpan(drag.from - (event.clientX - drag.x) * perPixel(), view.until - view.from);
    }
    const i = under(event);
    if (i !== hovered && view.pinned < 0) highlight(data.job[i] ?? -1);
    hovered = i;
    if ((tip.hidden = i < 0)) return;
    tip.textContent = describe(i).join("\n");
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 12)}px`;
  };
  box.onpointerleave = () => ((tip.hidden = true), (hovered = -1), highlight(view.pinned));
  box.onclick = (event) => {
    if (drag?.moved) return;
    pin(data.job[under(event)] === view.pinned ? -1 : data.job[under(event)] ?? -1);
    tell((view.current = under(event)));
  };
  box.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const around = view.from + (event.clientX - box.getBoundingClientRect().left - view.left) * perPixel();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, around);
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
  byId("critical").onchange = () => byId("gantt").classList.toggle("outlined", byId("critical").checked);
  byId("critical").onchange();
  data.jobs.forEach((name, job) => html(byId("job"), "option", { value: job }, name));
  byId("job").onchange = (event) => pin(+event.target.value);
  solutionRows.forEach((row, n) => {
    const radio = html(row.cells[0], "input", { type: "radio", name: "solution", "aria-label": `Solution ${n}` });
    row.cells[0].prepend(radio, " ");
    row.onclick = () => choose(n);
  });
  addEventListener("resize", drawGantt);
}

function wireFront() {
  if ((byId("front-box").hidden = data.objectives.length < 2)) return;
  const menus = ["Across ", "Up "].map((label, axis) => {
    const menu = html(html(byId("axes"), "label", {}, label), "select");
    data.objectives.forEach((name, k) => html(menu, "option", { value: k }, name));
    menu.value = axis;
    menu.onchange = () => (drawFront(+menus[0].value, +menus[1].value, choose), choose(data.solutions.indexOf(view.solution)));
    return menu;
  });
  drawFront(0, 1, choose);
}

wireControls();
wireFront();
wireKeys(byId("gantt"));
wirePointer(byId("gantt"), byId("tip"));
drawLegend();
drawConvergence();
choose(data.shown);
