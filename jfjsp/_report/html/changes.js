"use strict";
// What has changed since the old plan.

const mostChangesListed = 500;

function addChanges(title, items, columns, isOpen = false) {
  if (!items.length) return;
  const folded = html(byId("changes"), "details", isOpen || items.length <= 6 ? { open: "" } : {});
  html(folded, "summary", {}, `${title} (${shown(items.length)})`);
  addTable(html(folded, "div", { class: "scrolls" }), columns, items.slice(0, mostChangesListed));
  if (items.length > mostChangesListed) html(folded, "p", { class: "hint printed" }, "These are the first. jfjsp diff --json lists them all.");
}

function drawChanges() {
  const { changes } = plan, noun = hasDue ? "Order" : "Job";
  byId("changes").replaceChildren();
  if (!changes) return html(byId("changes"), "p", {}, plan.uncompared ?? `For the changes in this schedule, write its report with --solution ${plan.number}.`);
  const name = [noun, ({ job }) => jobLink(job), "text name"], details = jobDetailColumns.slice(0, 1).map(([heading, cell, kind]) => [heading, ({ job }) => cell(job), kind]);
  const state = (lateness = null) => lateness !== null && (lateness > 0 ? `${duration(lateness)} late` : "in time");
  const orderColumns = [
    name, ...details,
    ["Was to end", ({ old_end }) => old_end !== undefined && moment(old_end)],
    ["Ends", ({ job }) => moment(endOfJob(job))],
    ["Moved", ({ shift }) => shift && `${duration(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`, "number"],
    ["Was", ({ old_lateness }) => state(old_lateness), "number"],
    ["Is", ({ lateness }) => state(lateness), "number"],
  ];
  const stepColumns = [
    [noun, ({ i }) => jobLink(data.job[i]), "text name"],
    ["Step", ({ i }) => stepName(i), "text"],
    ["Was on", ({ i, old_machine }) => old_machine !== machineName(i) && old_machine, "text"],
    ["Machine", ({ i }) => machineName(i), "text"],
    ["Was to start", ({ old_start }) => old_start !== undefined && moment(old_start)],
    ["Starts", ({ i }) => moment(plan.start[i])],
  ];
  const goneColumns = [[noun, ({ order }) => order, "text"], ["Step", ({ step }) => step, "text"]];
  addChanges("Became late", changes.became_late, orderColumns, true);
  addChanges("Became punctual", changes.became_punctual, orderColumns, true);
  addChanges(`New ${noun.toLowerCase()}s`, changes.new_orders, orderColumns, true);
  addChanges(`${noun}s that have gone`, changes.gone_orders, goneColumns);
  addChanges(`${noun}s whose end moved`, changes.moved, orderColumns);
  addChanges("Operations on another machine", changes.changed_machine, stepColumns);
  addChanges("Operations in another turn", changes.changed_turn, stepColumns);
  addChanges("New steps", changes.new_steps, stepColumns);
  addChanges("Steps that have gone", changes.gone_steps, goneColumns);
  if (!byId("changes").firstChild) html(byId("changes"), "p", {}, "Every order ends as before, and no operation has changed its machine or its turn.");
}
