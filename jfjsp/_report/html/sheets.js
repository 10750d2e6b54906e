"use strict";
// The pages for the shop floor: one for each day, or one for each machine. They are made when the page is printed.

const sheetWidth = 860, firstPrintedDays = 31;
const rowTitle = (k) => rowNames[k] + data.notes[k];
const touches = ([begin, end], from, until) => begin < until && (end > from || begin >= from);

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

function addDaySheet(parent, day) {
  const [begins, ends] = [dayBegins(day), dayBegins(day + 1)], work = rowNames.map((_, k) => workBetween(k, begins, ends));
  const spans = work.flat().flatMap(workOf).filter((span) => touches(span, begins, ends)).flat(), hour = dayLength / 24;
  if (!spans.length) return;
  // The axis leaves out the hours before the day's first work and after its last.
  const from = begins + hour * Math.max(Math.floor((least(spans) - begins) / hour + 1e-9), 0);
  const until = Math.max(begins + hour * Math.min(Math.ceil((most(spans) - begins) / hour - 1e-9), 24), from + hour);
  const axis = timeAxis(from, until, 0, sheetWidth), table = html(html(parent, "section", { class: "sheet day" }), "table");
  const head = html(html(table, "thead"), "tr"), body = html(table, "tbody");
  html(head, "th");
  labelAxis(canvas(html(head, "th"), sheetWidth, 14), axis, 0, 11);
  addTitle(table, dayName(day, true), counted(new Set(work.flat().map(({ i }) => i)).size, "operation"));
  const time = (at) => (hasDates && (at < begins || at > ends) ? `${dateOf(at).slice(0, 3)} ${hourOf(at)}` : hourOf(at));
  rowNames.forEach((_, k) => {
    const row = html(body, "tr"), [load] = loadsOf(k, [begins, ends]), lanes = data.edges[k + 1] - data.edges[k], tall = 16 * lanes;
    html(html(row, "th", { scope: "row" }, rowTitle(k)), "small", {}, load.hours === 0 && !load.work ? "" : loadText(load));
    const cell = html(row, "td"), chart = canvas(cell, sheetWidth, tall), list = html(cell, "p");
    svg(chart, "path", { class: "closed", d: axis.strips(closedOf(k), 0, tall) });
    ruleAxis(chart, axis, 0, tall);
    const boxes = (plan.rows.get(k) ?? []).filter(({ i, until: end }) => axis.has(plan.start[i] - (plan.setup[i] ?? 0), end));
    drawBoxes(chart, axis, boxes, (box) => [16 * (box.middle - data.edges[k]), 18 * box.height]);
    svg(chart, "path", { class: "break", d: breakStrips(axis, k, 0, tall) });
    drawNow(chart, axis, 0, tall);
    for (const [, ...span] of (breaksOfRow.get(k) ?? []).filter(([, ...span]) => touches(span, begins, ends))) {
      html(list, "span", { class: "down" }, `Unavailable ${span.map(time).join("–")}`);
    }
    for (const { i, until: end } of work[k]) {
      const entry = html(list, "span", { "data-operation": i }, `${time(plan.start[i])}–${time(end)} `);
      html(entry, "b", {}, jobName(i));
      entry.append(data.hasStepNames ? ` ${stepName(i)}` : `/${stepName(i)}`);
      if (isOfLateOrder(i)) html(entry, "em", {}, " late");
    }
  });
  drawLegend(html(table.parentNode, "p", { class: "legend" }), false);
}

function addMachineSheet(parent, k, from, until) {
  const boxes = workBetween(k, from, until), isMachine = k < data.machines.length;
  if (!boxes.length) return;
  const ofStep = ([heading, cell, kind]) => [heading, ({ i }) => cell(i), kind], dayOf = ({ i }) => dayAt(Math.max(plan.start[i], from, now));
  const time = (box, at) => (hasDates && dayAt(at) !== dayOf(box) ? moment(at) : hourOf(at));
  const due = (i, order = orders[data.job[i]]) => dueOf(order) !== null && ((cell) => {
    cell.append(hasDates ? dateOf(dueOf(order)) : moment(dueOf(order)));
    if (isLate(order)) html(cell, "em", {}, " late");
  });
  const next = (i) => i !== lastOfJob(data.job[i]) ? i + 1 : stepsOfJob.get(assemblyOf.get(data.job[i]))?.[0];
  const sheet = html(parent, "section", { class: "sheet machine" }), firstRows = new Map();
  const table = addTable(sheet, [
    ["Start", (box) => time(box, plan.start[box.i])],
    ["End", (box) => time(box, box.until)],
    ...[
      ["Order", jobName, "text name"],
      ["Step", stepName, "text"],
      ["Quantity", (i) => data.quantity[data.job[i]] >= 0 && shown(data.quantity[data.job[i]]), "number"],
      ...detailColumns.slice(0, 3),
      ["Setup before", (i) => isMachine && plan.setup[i] && duration(plan.setup[i]), "number"],
      isMachine ? ["With", heldBy, "text"] : ["Machine", (i) => data.machines[plan.machine[i]], "text"],
      ["Due", due],
      ["Then to", (i) => data.machines[plan.machine[next(i)]], "text"],
      ["Done", () => "☐"],
    ].map(ofStep),
  ], boxes, (row, box) => firstRows.has(dayOf(box)) || firstRows.set(dayOf(box), row));
  const colspan = table.rows[0].cells.length;
  const addLine = (row, kind, text) => html(table.tBodies[0].insertBefore(document.createElement("tr"), row), "th", { colspan, class: kind }, text);
  const rows = [...table.tBodies[0].rows];
  for (const [, begin, end] of (breaksOfRow.get(k) ?? []).filter(([, ...span]) => touches(span, Math.max(from, now), until))) {
    addLine(rows[boxes.findIndex(({ i }) => plan.start[i] >= begin)] ?? null, "down", `Unavailable from ${moment(begin)} until ${moment(end)}`);
  }
  for (const [day, row] of hasDays ? firstRows : []) {
    addLine(row, "date", `${dayName(day)}: ${loadText(loadsOf(k, [dayBegins(day), dayBegins(day + 1)])[0])}`);
  }
  addTitle(table, rowTitle(k), counted(boxes.length, "operation"));
}

function makeSheets() {
  const kind = byId("print-kind").value, sheets = byId("sheets"), chosen = ["print-from", "print-until"].map((id) => +byId(id).value);
  const [first, last] = [least(chosen), most(chosen)];
  sheets.replaceChildren();
  document.body.classList.toggle("only-sheets", !kind.includes("overview"));
  if (kind.includes("days")) for (const day of numbers(first, last)) addDaySheet(sheets, day);
  if (kind.includes("machines")) for (const k of rowNames.keys()) addMachineSheet(sheets, k, dayBegins(first), dayBegins(last + 1));
}

function wirePrinting() {
  const lastDay = lastDayBefore(lastEnd), today = Math.min(dayAt(now), lastDay);
  for (const [id, day] of [["print-from", today], ["print-until", Math.min(today + firstPrintedDays - 1, lastDay)]]) {
    for (const n of numbers(today, Math.min(today + 1000, lastDay))) html(byId(id), "option", { value: n }, dayName(n));
    byId(id).value = day;
  }
  byId("print-kind").onchange = () => (byId("print-days").hidden = byId("print-kind").value === "overview");
  byId("print-kind").value = hasDates ? "overview days" : "overview";
  byId("print-kind").onchange();
  byId("print").onclick = () => print();
  // The chart is drawn again at the width of the paper, so that its letters keep their size.
  addEventListener("beforeprint", () => (makeSheets(), drawGantt(sheetWidth + 140)));
  addEventListener("afterprint", () => (byId("sheets").replaceChildren(), drawGantt()));
}
