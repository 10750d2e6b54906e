"use strict";
// The headline, the list of orders with their lateness, and the steps and waits of the chosen order.

const firstListed = 200;
// What each cause of waiting is called in the list of orders. "@" stands for the step's machine.
const causeNames = {
  order: "@", resource: "busy resources", shift: "hours off", holiday: "holidays", breakdown: "a breakdown of @", absence: "absent resources",
  changeover: "setups", lag: "lags", transport: "transport", fixed: "a fixed start", idle: "idle time", now: "the time up to now",
};
const machineName = (i) => (data.hasMachineNames ? "" : "machine ") + data.machines[plan.machine[i]];
const jobLink = (job) => link(data.jobs[job], () => showOrder(job));
const stepsWithParts = (job) => [...withParts(job)].flatMap((part) => stepsOfJob.get(part));

function drawHeadline() {
  const dated = jobNumbers.filter((job) => dueOf(job) !== null), late = dated.filter(isLate).map((job) => plan.lateness[job]);
  const missed = dated.filter((job) => plan.pastDeadline[job] > 0).length;
  const figures = [
    late.length ? [`${shown(late.length)} of ${shown(dated.length)}`, late.length === 1 ? "orders is late" : "orders are late", "bad"]
      : ["None", `of ${counted(dated.length, "order")} is late`, "good"],
    missed && [shown(missed), missed === 1 ? "deadline is missed" : "deadlines are missed", "bad"],
    late.length && [duration(most(late)), "at worst"],
    late.length > 1 && [duration(late.reduce((a, b) => a + b)), "late in all"],
    [moment(plan.makespan), "the plan ends"],
    plan.changes && [shown(plan.changes.became_late.length), "became late"],
    plan.changes && [shown(plan.changed.size), plan.changed.size === 1 ? "operation changed machine or turn" : "operations changed machine or turn"],
  ];
  byId("headline").replaceChildren();
  for (const [figure, words, kind = ""] of figures.filter(Boolean)) {
    const tile = html(byId("headline"), "p", { class: kind });
    html(tile, "strong", {}, figure);
    tile.append(` ${words}`);
  }
}

function drawOrders(count = firstListed) {
  const wanted = byId("find").value.trim().toLowerCase(), all = byId("all-orders").checked || !jobNumbers.some(isLate);
  const matches = (job) => [data.jobs[job], ...jobDetailColumns.map(([, cell]) => cell(job))].some((text) => text?.toLowerCase().includes(wanted));
  const listed = jobNumbers.filter((job) => (wanted ? matches(job) : all ? orders[job] === job : isLate(job)))
    .sort((a, b) => (plan.lateness[b] ?? -1e300) - (plan.lateness[a] ?? -1e300));
  const worst = most(plan.lateness), weights = new Set(jobNumbers.filter((job) => dueOf(job) !== null).map((job) => data.weight[job]));
  const lateBy = (job) => (cell) => {
    cell.append(duration(plan.lateness[job]));
    cell.style.setProperty("--share", `${(100 * plan.lateness[job]) / worst}%`);
  };
  byId("orders-title").textContent = wanted ? "Orders found" : all ? "Orders, the least punctual first" : "Late orders";
  byId("orders").replaceChildren();
  if (!listed.length) return html(byId("orders"), "p", {}, "No order matches.");
  addTable(byId("orders"), [
    ["Order", jobLink, "text name"],
    ...jobDetailColumns.slice(0, 4),
    ["Quantity", (job) => data.quantity[job] >= 0 && shown(data.quantity[job]), "number"],
    ["Weight", (job) => weights.size > 1 && dueOf(job) !== null && shown(data.weight[job]), "number"],
    ["Due", (job) => data.due[job] !== null && moment(data.due[job])],
    ["Deadline", (job) => data.deadline[job] !== null && moment(data.deadline[job])],
    ["Ends", (job) => moment(endOfJob(job)) + (hasEnded(lastOfJob(job)) ? ", done" : "")],
    ["Late by", (job) => isLate(job) && lateBy(job), "number lateness"],
    ["To spare", (job) => dueOf(job) !== null && !isLate(job) && duration(0 - plan.lateness[job]), "number"],
    ["Waits most for", chiefCauses, "text"],
  ], listed.slice(0, count));
  if (listed.length > count) link(`Show all ${shown(listed.length)}`, () => drawOrders(Infinity))(html(byId("orders"), "p"));
}

// Why operation i waits, or why it pauses, with the longest first. The time before a job's release is no wait.
const reasonsOf = (i, inPauses = false) => (plan.waits?.[i] ?? [])
  .filter(([cause, , , isPause]) => isPause === inPauses && cause !== "release").map(([cause, time, text]) => ({ cause, time, text }));
const timeOf = (reasons) => reasons.reduce((sum, { time }) => sum + time, 0);
const waitsOf = (i) => reasonsOf(i).filter(({ cause }) => cause !== "part");

// The two causes to which a job loses most, together with the parts that held it up, which are those that came last.
function chiefCauses(job) {
  const chain = [job];
  for (const next of chain) if (data.after[next]?.length) chain.push(data.after[next].reduce((a, b) => (endOfJob(b) > endOfJob(a) ? b : a)));
  const reasons = chain.flatMap((part) => stepsOfJob.get(part)).flatMap((i) => [...waitsOf(i), ...reasonsOf(i, true)]
    .filter(({ cause }) => cause in causeNames).map(({ cause, time }) => ({ time, name: causeNames[cause].replace("@", () => machineName(i)) })));
  return [...grouped(reasons, ({ name }) => name)].map(([name, some]) => [name, timeOf(some)]).sort((a, b) => b[1] - a[1])
    .slice(0, 2).map(([name, time]) => `${name} (${duration(time)})`).join(", ");
}

// The longest reason for a step's wait, which unfolds to the others.
function causesOf(i) {
  const name = `${machineName(i)} `, brief = (text) => (text.startsWith(name) ? `the machine ${text.slice(name.length)}` : text);
  const [first, ...others] = [
    ...interruptionsOf(i),
    ...waitsOf(i).map(({ time, text }) => `${duration(time)}: ${brief(text)}`),
    ...reasonsOf(i).filter(({ cause }) => cause === "part").map(({ text }) => `At first ${text}`),
    ...reasonsOf(i, true).map(({ time, text }) => `Pauses for ${duration(time)}: ${brief(text)}`),
  ];
  if (!others.length) return first;
  return (cell) => {
    const folded = html(cell, "details");
    html(folded, "summary", {}, first);
    for (const line of others) html(folded, "div", {}, line);
  };
}

function drawOrder(job) {
  const panel = byId("job-steps");
  panel.replaceChildren();
  document.querySelector("main").classList.toggle("with-order", job >= 0);
  if ((byId("order").hidden = job < 0)) return;
  const jobs = [...withParts(job)].sort((a, b) => (b === job) - (a === job) || endOfJob(b) - endOfJob(a)), steps = jobs.flatMap((part) => stepsOfJob.get(part));
  const late = plan.lateness[job], title = html(panel, "p");
  html(title, "strong", {}, `${hasDue ? "Order" : "Job"} ${data.jobs[job]}`);
  title.append(" · ", [
    ...jobDetailColumns.map(([heading, cell]) => cell(job) && `${heading}: ${cell(job)}`),
    data.release[job] > 0 && `released ${moment(data.release[job])}`,
    data.due[job] !== null && `due ${moment(data.due[job])}`,
    data.deadline[job] !== null && `deadline ${moment(data.deadline[job])}`,
    `ends ${moment(endOfJob(job))}`,
    late !== null && late <= 0 && `${duration(0 - late)} to spare`,
  ].filter(Boolean).join(" · "));
  if (late > 0) html(title, "em", {}, ` late by ${duration(late)}`);
  if (assemblyOf.has(job)) title.append(" · goes into "), jobLink(assemblyOf.get(job))(title);
  const waited = (i) => timeOf(waitsOf(i)), from = least(steps.map((i) => plan.start[i] - waited(i))), due = dueOf(job);
  const axis = timeAxis(Math.min(from, late > 0 ? due : from), Math.max(endOfJob(job), from + 1e-9), 2, 176);
  const picture = (i) => (cell) => {
    const chart = canvas(cell, 180, 16);
    ruleAxis(chart, { ...axis, hours: [] }, 0, 16);
    svg(chart, "path", { class: "wait", d: axis.strips([[plan.start[i] - waited(i), plan.start[i]]], 6, 4) });
    svg(chart, "path", { class: "wait paused", d: axis.strips(pausesOf(plan.boxes[i]), 2, 12) });
    svg(chart, "path", { class: hasEnded(i) ? "merged past" : "merged", d: axis.strips(workOf(plan.boxes[i]), 2, 12, 1.5) });
    if (due !== null && axis.has(due, due)) svg(chart, "path", { class: "due-line", d: `M${axis.x(due)} 0v16` });
    drawNow(chart, axis, 0, 16);
  };
  const pictureKey = (cell) => {
    for (const [kind, word] of [["wait", "waits"], ["merged", "works"], ["late mark", "due"]].slice(0, due !== null && axis.has(due, due) ? 3 : 2)) {
      const key = html(cell, "span", { class: "legend" });
      svg(canvas(key, 8, 13), "rect", { class: kind, width: kind === "late mark" ? 2 : 8, height: 10, y: 2 });
      key.append(`${word} `);
    }
  };
  addTable(panel, [
    ["Order or part", (i) => jobs.length > 1 && i === stepsOfJob.get(data.job[i])[0] && jobName(i), "text name"],
    ["Step", (i) => link(stepName(i), () => (goTo(i), showInChart(plan.start[i], plan.end[i], 2, plan.machine[i]))), "text"],
    ["Machine", (i) => data.machines[plan.machine[i]], "text"],
    ["With", heldBy, "text"],
    ["Start", (i) => moment(plan.start[i])],
    ["End", (i) => (hasDates ? timeOn(dayAt(plan.start[i]), plan.end[i]) : moment(plan.end[i])) + (stateOf(i) && `, ${stateOf(i)}`)],
    [pictureKey, picture, "picture"],
    ["Waits", (i) => waited(i) > 0 && duration(waited(i)), "number"],
    ["Why", causesOf, "text causes"],
  ], steps, (row, i) => (row.className = `${hasEnded(i) ? "past" : ""} ${i === stepsOfJob.get(data.job[i])[0] ? "divided" : ""}`));
  if (steps.every((i) => plan.waits?.[i])) return;
  html(panel, "p", { class: "hint" }, `This page has no room for all of these waits. Ask jfjsp explain with --solution ${plan.number}.`);
}
