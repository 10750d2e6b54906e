"use strict";
// What follows from the shop and from one of its schedules. Operations are numbered i, job by job, and rows k.

const rowNames = [...data.machines, ...data.resources], jobNumbers = [...data.jobs.keys()];
const stepsOfJob = grouped(data.job.keys(), (i) => data.job[i]), lastOfJob = (job) => stepsOfJob.get(job).at(-1);
const hasDue = [...data.due, ...data.deadline].some((date) => date !== null), now = data.now ?? 0;
const closedOf = (k) => data.calendars[data.calendar[k]];
const jobName = (i) => data.jobs[data.job[i]];
const stepName = (i) => data.operations[i];

// The assembly that a part goes into, and so on up to the order that nothing waits for.
const assemblyOf = new Map(Object.entries(data.after).flatMap(([job, parts]) => parts.map((part) => [part, +job])));
const dueOf = (job) => data.due[job] ?? data.deadline[job];

function orderOf(job) {
  while (dueOf(job) === null && assemblyOf.has(job)) job = assemblyOf.get(job);
  return job;
}

const orders = jobNumbers.map(orderOf), orderRank = new Map([...new Set(orders)].map((order, rank) => [order, rank]));

function jobColour(job) {
  const rank = orderRank.get(orders[job]);
  return `oklch(${[80, 87, 74][rank % 3]}% 0.11 ${(rank * 137.508 + 250) % 360})`;
}

// A job, and every job that it waits for, however indirectly.
function withParts(job) {
  const found = new Set(job < 0 ? [] : [job]);
  for (const next of found) for (const part of data.after[next] ?? []) found.add(part);
  return found;
}

// The planner's own columns, each as [heading, cell of an operation]. A part shows its order's where it has none.
const detailColumns = data.details.map(([heading, ofJobs, ofSteps]) => [heading, (i) => ofSteps[i] ?? ofJobs[data.job[i]] ?? ofJobs[orders[data.job[i]]], "text"]);
const jobDetailColumns = data.details.filter(([, ofJobs]) => ofJobs.length).map(([heading, ofJobs]) => [heading, (job) => ofJobs[job], "text"]);

// A box is the time for which operation i holds a unit of row k. Those on the machines come first, and are numbered like them.
function planOf(solution) {
  const { machine, end, held = [], middle, height } = solution;
  const boxes = [...machine.map((m, i) => [i, m, end[i]]), ...held]
    .map(([i, k, until], n) => ({ i, k, until, middle: middle?.[n] ?? k + 0.5, height: height?.[n] ?? 1 }));
  const inTurn = [...boxes].sort((a, b) => solution.start[a.i] - solution.start[b.i] || a.until - b.until);
  const beyond = (dates) => dates.map((date, job) => (date === null ? null : end[lastOfJob(job)] - date));
  const [pastDue, pastDeadline] = [beyond(data.due), beyond(data.deadline)];
  return {
    ...solution, boxes,
    rows: grouped(inTurn, (box) => box.k),
    pauses: grouped(solution.pauses, ([i]) => i),
    held: grouped(held, ([i]) => i),
    critical: new Set(solution.critical),
    changed: new Set(["changed_machine", "changed_turn"].flatMap((kind) => solution.changes?.[kind] ?? []).map(({ i }) => i)),
    lateness: jobNumbers.map((job) => (dueOf(job) === null ? null : Math.max(pastDue[job] ?? -Infinity, pastDeadline[job] ?? -Infinity))),
    pastDeadline,
    makespan: most(end),
  };
}

let plan = null;
const endOfJob = (job) => plan.end[lastOfJob(job)];
const isLate = (job) => plan.lateness[job] > 0;
const stateOf = (i) => data.begun[i] ?? (plan.start[i] >= now ? "" : plan.end[i] <= now ? "done" : "under way");
const hasEnded = (i) => stateOf(i) === "done";
const interruptions = grouped(data.interrupted, ([, k]) => k);
const interruptedOn = (k) => (interruptions.get(k) ?? []).map(([, , ...span]) => span);
const interruptionsOf = (i) => data.interrupted.filter(([step]) => step === i)
  .map(([, k, from, until]) => `Interrupted at ${moment(until)} on ${rowNames[k]}, where it began at ${moment(from)}`);
const heldBy = (i) => (plan.held.get(i) ?? []).map(([, k, until]) => rowNames[k] + (until < plan.end[i] ? " for the setup" : "")).join(", ");
const total = (spans) => spans.reduce((sum, [from, until]) => sum + until - from, 0);

// The spans [from, until] in which a box works, which is between its pauses.
function workOf({ i, until }) {
  const pauses = (plan.pauses.get(i) ?? []).filter(([, from]) => from < until), edges = [plan.start[i], ...pauses.flatMap(([, ...span]) => span), until];
  return numbers(0, pauses.length).map((n) => [edges[2 * n], Math.min(edges[2 * n + 1], until)]);
}

// The spans between `from` and `until` in which row k can work.
function openOf(k, from, until) {
  const closed = closedOf(k), spans = [];
  let low = 0;
  for (let high = closed.length; low < high;) closed[(low + high) >> 1][1] <= from ? (low = ((low + high) >> 1) + 1) : (high = (low + high) >> 1);
  for (; low < closed.length && closed[low][0] < until; from = closed[low++][1]) if (closed[low][0] > from) spans.push([from, closed[low][0]]);
  return from < until ? [...spans, [from, until]] : spans;
}

function describe(i) {
  const { machine, start, end, setup, critical } = plan, job = data.job[i], order = orders[job];
  const worked = total(workOf(plan.boxes[i])), paused = end[i] - start[i] - worked;
  const against = (words, date, late = endOfJob(order) - date) =>
    date !== null && `${order === job ? "Job" : data.jobs[order]}${words} ${moment(date)}${late > 0 ? `, late by ${duration(late)}` : ""}`;
  return [
    `Job ${data.jobs[job]}, operation ${stepName(i)}`,
    ...detailColumns.map(([heading, cell]) => cell(i) && `${heading}: ${cell(i)}`),
    `Machine ${data.machines[machine[i]]}`,
    heldBy(i) && `With ${heldBy(i)}`,
    `${moment(start[i])} to ${moment(end[i])} (${duration(worked, false)})`,
    plan.pauses.has(i) && `It pauses for ${duration(paused)}`,
    stateOf(i) ? `It is ${stateOf(i)}` : data.fixed.includes(i) && "Fixed",
    ...interruptionsOf(i),
    data.planned[i] >= 0 && data.planned[i] !== start[i] && `The earlier plan had it at ${moment(data.planned[i])}`,
    data.after[job] && `Its job waits for ${data.after[job].map((other) => data.jobs[other]).join(", ")}`,
    setup[i] && `Setup before it: ${duration(setup[i])}`,
    against(" due at", data.due[order]),
    against("'s deadline at", data.deadline[order]),
    critical.has(i) && "On the critical path",
  ].filter(Boolean);
}
