"use strict";
// The load of each machine and resource against its hours, by day or by week, and the list of breakdowns.

const loadView = { days: 1, first: dayAt(now), columns: 21 };
const inHours = (time) => shown(hasDays ? Math.round((time * unitSeconds) / 360) / 10 : +time.toPrecision(3));

// The time between `from` and `until` that row k spends on work and setups, and the time that its units have.
function loadsOf(k, edges) {
  const busy = (plan.rows.get(k) ?? []).flatMap((box) => [
    ...workOf(box), ...(box === plan.boxes[box.i] ? setupOf(box.i).flatMap((span) => openOf(k, ...span)) : []),
  ]);
  busy.push(...interruptedOn(k).flatMap((span) => openOf(k, ...span)));
  return edges.slice(1).map((until, n) => {
    const from = Math.max(edges[n], 0), within = ([begin, end]) => Math.max(Math.min(end, until) - Math.max(begin, from), 0);
    return {
      work: busy.reduce((sum, span) => sum + within(span), 0),
      hours: data.units[k] === null ? null : data.units[k] * total(openOf(k, from, until)),
      isBroken: (breaksOfRow.get(k) ?? []).some(([, ...span]) => within(span) > 0),
    };
  });
}

const loadText = ({ work, hours }) => (hours === null ? inHours(work) : `${inHours(work)} of ${inHours(hours)}`) + (hasDays ? " h" : "");

function fillLoadCell(cell, load) {
  const { work, hours, isBroken } = load, share = hours ? work / hours : 0;
  cell.className = [isBroken && "broken", hours === 0 && !work ? "off" : share >= 0.95 ? "full" : !work && "idle"].filter(Boolean).join(" ");
  cell.style.setProperty("--share", `${Math.round(100 * Math.min(share, 1))}%`);
  if (hours === 0 && !work) return cell.append(isBroken ? "down" : "");
  cell.append(inHours(work));
  if (hours !== null) html(cell, "small", {}, `/${inHours(hours)}`);
  cell.title = loadText(load) + (hours ? `, ${Math.round(100 * share)}%` : "");
}

function drawLoad() {
  const { days, columns } = loadView, lastDay = lastDayBefore(plan.makespan);
  const sinceMonday = days > 1 && hasDates ? (dateAt(dayBegins(loadView.first)).getUTCDay() + 6) % 7 : 0;
  const first = Math.min(loadView.first - sinceMonday, lastDay), count = Math.min(Math.ceil((lastDay + 1 - first) / days), columns);
  const firsts = numbers(0, count).map((n) => first + n * days), edges = firsts.map(dayBegins);
  const table = html(document.createDocumentFragment(), "table"), head = html(html(table, "thead"), "tr"), body = html(table, "tbody");
  html(head, "th", { scope: "col" }, days > 1 ? "Week from" : "");
  for (const day of firsts.slice(0, -1)) {
    html(head, "th", { scope: "col", class: data.now !== null && day <= dayAt(now) && dayAt(now) < day + days ? "today" : "" }, dayName(day).replace(hasDates ? " " : "\n", "\n"));
  }
  html(head, "th", { scope: "col" }, data.now === null ? "Whole\nplan" : "From\nnow");
  rowNames.forEach((name, k) => {
    const row = html(body, "tr", { class: k === data.machines.length ? "divided" : "" });
    html(row, "th", { scope: "row" }, name + data.notes[k]);
    loadsOf(k, edges).forEach((load, n) => fillLoadCell(html(row, "td", { "data-day": firsts[n] }), load));
    const [whole] = loadsOf(k, [now, Math.max(plan.makespan, now)]);
    html(row, "td", { class: "sum", title: loadText(whole) }, whole.hours ? `${Math.round((100 * whole.work) / whole.hours)}%` : "");
  });
  byId("load").replaceChildren(table);
  byId("load-earlier").disabled = first <= 0;
  byId("load-later").disabled = firsts.at(-1) > lastDay;
  byId("load-controls").hidden = first <= 0 && lastDay < columns && days === 1;
}

function wireLoad() {
  const turn = (pages) => () => {
    loadView.first = Math.max(loadView.first + pages * loadView.columns * loadView.days, 0);
    drawLoad();
  };
  byId("load-earlier").onclick = turn(-1);
  byId("load-later").onclick = turn(1);
  byId("load-period").hidden = !hasDays;
  byId("load-period").onchange = (event) => ((loadView.days = +event.target.value), drawLoad());
  byId("load").onclick = (event) => {
    const day = event.target.closest("[data-day]")?.dataset.day;
    if (day) showInChart(dayBegins(+day), dayBegins(+day + loadView.days), 0);
  };
  if (!hasDays) byId("load-title").textContent = "Load";
  byId("load-unit").textContent = hasDays ? "Hours" : `Time${data.clock.unit ? ` (${data.clock.unit})` : ""}`;
}

// List the windows in which machines and resources are unavailable. Those that share their times share a line.
function drawBreaks() {
  const isOver = ([[, , until]]) => data.now !== null && until <= now;
  const windows = [...grouped(data.breaks, ([, from, until]) => `${from} ${until}`).values()]
    .sort((a, b) => isOver(a) - isOver(b) || a[0][1] - b[0][1]);
  const who = (group, rows = [...new Set(group.map(([k]) => k))]) =>
    rows.length > 1 && rows.length === data.machines.length && most(rows) < rows.length ? "All machines" : rows.map((k) => rowNames[k]).join(", ");
  addTable(byId("breaks"), [
    [data.resources.length ? "Machine or resource" : "Machine", (group) => link(who(group), () => showInChart(group[0][1], group[0][2], 0.5, group[0][0])), "text"],
    ["From", ([[, from]]) => moment(from)],
    ["Until", ([[, , until]]) => moment(until)],
    ["For", ([[, from, until]]) => duration(until - from), "number"],
    ["State", (group) => (isOver(group) ? "over" : data.now !== null && group[0][1] <= now && "going on")],
  ], windows, (row, group) => row.classList.toggle("past", isOver(group)));
}
