"use strict";
// The pages for the shop floor: one for each day, or one for each machine. They are made when the page is printed.

// The room on a page of A4 in pixels. A browser shrinks a sheet a little for Letter.
const paper = { day: [1028, 695], machine: [700, 955] };
// The days that are printed unless the reader chooses others: so many, or as many as have so many operations.
const firstPrintedDays = 31, firstPrintedSteps = 3000;
const rowTitle = (k) => rowNames[k] + data.notes[k];
const touches = ([begin, end], from, until) => begin < until && (end > from || begin >= from);
const breaksBetween = (k, from, until) => (breaksOfRow.get(k) ?? []).map(([, ...span]) => span).filter((span) => touches(span, Math.max(from, now), until));

// The boxes of row k that work between `from` and `until`, less those that are done. Several units of a pool count once.
function workBetween(k, from, until) {
  const boxes = (plan.rows.get(k) ?? []).filter((box) => plan.start[box.i] < until && box.until >= from && !hasEnded(box.i));
  return [...grouped(boxes.filter((box) => workOf(box).some((span) => touches(span, from, until))), ({ i }) => i).values()].map(([box]) => box);
}

// The title goes into the table's head, which the browser repeats on each further page.
function addTitle(table, title, subtitle) {
  const row = table.tHead.insertRow(0), cell = html(row, "th", { colspan: table.rows[1].cells.length, class: "title" });
  html(cell, "h2", {}, title);
  html(cell, "span", {}, [subtitle, document.title, data.now !== null && `as of ${moment(now)}`].filter(Boolean).join(" · "));
}

// Add a sheet of so many lines, which `draw` fills. Its letters are as large as lets it fit one page, within limits.
function addSheet(kind, lines, draw) {
  const [width, height] = paper[kind], larger = kind === "day" ? [1.5, 1.25] : [1.15];
  const add = (zoom, more = "") => {
    const sheet = html(byId("sheets"), "section", { class: `sheet ${kind} ${more}`, style: `width: ${width / zoom}px; zoom: ${zoom}` });
    draw(sheet, width / zoom);
    return sheet;
  };
  for (const zoom of [...larger, 1, 0.92, 0.85].filter((zoom) => 14 * lines * zoom < height)) {
    const sheet = add(zoom);
    if (sheet.getBoundingClientRect().height <= height && sheet.scrollWidth <= sheet.clientWidth + 1) return;
    sheet.remove();
  }
  add(0.92, "wrapped");
}

function addDayRow(body, axis, day, k, work) {
  const edges = [dayBegins(day), dayBegins(day + 1)], row = html(body, "tr"), tall = 16 * (data.edges[k + 1] - data.edges[k]);
  html(html(row, "th", { scope: "row" }, rowTitle(k)), "small", {}, loadText(loadsOf(k, edges)[0]));
  const cell = html(row, "td"), chart = canvas(cell, axis.width, tall), list = html(cell, "p");
  svg(chart, "path", { class: "closed", d: axis.strips(closedOf(k), 0, tall) });
  ruleAxis(chart, axis, 0, tall);
  const boxes = (plan.rows.get(k) ?? []).filter(({ i, until }) => axis.has(plan.start[i] - (plan.setup[i] ?? 0), until));
  drawBoxes(chart, axis, boxes, (box) => [16 * (box.middle - data.edges[k]), 18 * box.height]);
  svg(chart, "path", { class: "break", d: breakStrips(axis, k, 0, tall) });
  drawNow(chart, axis, 0, tall);
  for (const span of breaksBetween(k, ...edges)) html(list, "span", { class: "down" }, `Unavailable ${span.map((time) => timeOn(day, time)).join(" to ")}`);
  for (const { i } of work) {
    const entry = html(list, "span", { "data-operation": i }, `${timeOn(day, plan.start[i])} `);
    isOfLateOrder(i) ? html(entry, "em", {}, `${jobName(i)}*`) : html(entry, "strong", {}, jobName(i));
    entry.append(data.hasStepNames ? ` ${stepName(i)}` : ` op. ${stepName(i)}`);
  }
}

function addDaySheet(day) {
  const [begins, ends] = [dayBegins(day), dayBegins(day + 1)], work = rowNames.map((_, k) => workBetween(k, begins, ends));
  const spans = work.flat().flatMap(workOf).filter((span) => touches(span, begins, ends)).flat(), hour = dayLength / 24;
  if (!spans.length) return;
  // The axis leaves out the hours before the day's first work and after its last.
  const from = begins + hour * Math.max(Math.floor((least(spans) - begins) / hour + 1e-9), 0);
  const until = Math.max(begins + hour * Math.min(Math.ceil((most(spans) - begins) / hour - 1e-9), 24), from + hour);
  const rows = [...rowNames.keys()].filter((k) => work[k].length || breaksBetween(k, begins, ends).length);
  addSheet("day", 2 * rows.length, (sheet, width) => {
    const axis = timeAxis(from, until, 0, width - 140), table = html(sheet, "table");
    const head = html(html(table, "thead"), "tr"), body = html(table, "tbody");
    html(head, "th");
    labelAxis(canvas(html(head, "th"), axis.width, 14), axis, 0, 11);
    addTitle(table, dayName(day, true), counted(new Set(work.flat().map(({ i }) => i)).size, "operation"));
    for (const k of rows) addDayRow(body, axis, day, k, work[k]);
    const legend = html(sheet, "p", { class: "legend" });
    drawLegend(legend, false);
    if (hasDue) html(html(legend, "span"), "em", {}, "* late order");
    if (rows.length < rowNames.length) html(legend, "span", {}, `Not shown: ${shown(rowNames.length - rows.length)} without work`);
  });
}

function addMachineSheet(k, from, until) {
  const boxes = workBetween(k, from, until), isMachine = k < data.machines.length;
  if (!boxes.length) return;
  const ofStep = ([heading, cell, kind]) => [heading, ({ i }) => cell(i), kind], dayOf = ({ i }) => dayAt(Math.max(plan.start[i], from));
  const firsts = new Set([...grouped(boxes, dayOf).values()].map(([box]) => box));
  const due = (i, order = orders[data.job[i]]) => dueOf(order) !== null && ((cell) => {
    cell.append(hasDates ? dayName(lastDayBefore(dueOf(order))) : moment(dueOf(order)));
    if (isLate(order)) html(cell, "em", {}, " late");
  });
  const next = (i) => (i !== lastOfJob(data.job[i]) ? i + 1 : stepsOfJob.get(assemblyOf.get(data.job[i]))?.[0]);
  const columns = [
    ["Day", (box) => hasDays && firsts.has(box) && dayName(dayOf(box)), "name"],
    ["Start", (box) => timeOn(dayOf(box), plan.start[box.i])],
    ["End", (box) => timeOn(dayOf(box), box.until)],
    ...[
      [hasDue ? "Order" : "Job", jobName, "text name"],
      ["Step", stepName, "text"],
      ["Qty", (i) => data.quantity[data.job[i]] >= 0 && shown(data.quantity[data.job[i]]), "number"],
      ...detailColumns.slice(0, 3),
      ["Setup before", (i) => isMachine && plan.setup[i] && duration(plan.setup[i]), "number"],
      isMachine ? ["With", heldBy, "text"] : ["Machine", (i) => data.machines[plan.machine[i]], "text"],
      ["Due", due],
      ["Then to", (i) => data.machines[plan.machine[next(i)]], "text"],
      ["✓", () => "☐"],
    ].map(ofStep),
  ];
  addSheet("machine", boxes.length, (sheet) => {
    const table = addTable(sheet, columns, boxes, (row, box) => row.classList.toggle("divided", hasDays && firsts.has(box)));
    const body = table.tBodies[0], rows = [...body.rows], colspan = rows[0].cells.length;
    for (const [begin, end] of breaksBetween(k, from, until)) {
      const line = body.insertBefore(document.createElement("tr"), rows[boxes.findIndex(({ i }) => plan.start[i] >= begin)] ?? null);
      html(line, "td", { colspan, class: "down" }, `Unavailable from ${moment(begin)} until ${moment(end)}`);
    }
    addTitle(table, rowTitle(k), counted(boxes.length, "operation") + (until < plan.makespan ? ` up to ${dayName(lastDayBefore(until))}` : ""));
  });
}

function makeSheets() {
  const kind = byId("print-kind").value, chosen = ["print-from", "print-until"].map((id) => +byId(id).value);
  const [first, last] = [least(chosen), most(chosen)];
  byId("sheets").replaceChildren();
  document.body.classList.toggle("only-sheets", !kind.includes("overview"));
  if (kind.includes("days")) for (const day of numbers(first, last)) addDaySheet(day);
  if (kind.includes("machines")) for (const k of rowNames.keys()) addMachineSheet(k, dayBegins(first), dayBegins(last + 1));
}

function wirePrinting() {
  const lastDay = dayAt(lastEnd), today = Math.min(dayAt(now), lastDay);
  const starts = data.solutions[data.shown].start.filter((start) => start >= now).sort((a, b) => a - b);
  const enough = Math.min(today + firstPrintedDays - 1, lastDay, dayAt(starts[firstPrintedSteps] ?? Infinity));
  for (const [id, day] of [["print-from", today], ["print-until", hasDays ? enough : lastDay]]) {
    for (const n of numbers(today, Math.min(today + 1000, lastDay))) html(byId(id), "option", { value: n }, dayName(n));
    byId(id).value = day;
  }
  byId("print-kind").onchange = () => (byId("print-days").hidden = byId("print-kind").value === "overview" || !hasDays);
  for (const option of byId("print-kind").querySelectorAll('[value$="days"]')) option.hidden = !hasDays;
  byId("print-kind").value = hasDates ? "overview days" : "overview";
  byId("print-kind").onchange();
  byId("print").onclick = () => print();
  // The chart is drawn again at the size of the paper. Unless the reader has chosen a span, it has the rest of the plan.
  addEventListener("beforeprint", () => {
    const onScreen = { from: view.from, until: view.until };
    for (const folded of document.querySelectorAll(":is(#assumptions, #order) details")) folded.open = true;
    if (hasDue && byId("print-kind").value.includes("overview")) drawOrders(Infinity);
    makeSheets();
    if (view.isOpening) view.until = view.horizon;
    view.paper = paper.day;
    drawGantt();
    Object.assign(view, onScreen);
  });
  addEventListener("afterprint", () => {
    byId("sheets").replaceChildren();
    view.paper = null;
    drawGantt();
  });
}
