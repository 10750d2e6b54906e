"use strict";
// What has changed since the old plan.

const mostChangesListed = 500;

function addChanges(title, items, columns, isOpen = false) {
  if (!items.length) return;
  const folded = html(byId("changes"), "details", isOpen ? { open: "" } : {});
  html(folded, "summary", {}, `${title} (${shown(items.length)})`);
  addTable(html(folded, "div", { class: "scrolls" }), columns, items.slice(0, mostChangesListed));
  if (items.length > mostChangesListed) html(folded, "p", { class: "hint printed" }, "These are the first. jfjsp diff --json lists them all.");
}

function drawChanges() {
  const { changes } = plan, noun = hasDue ? "Order" : "Job";
  byId("changes").replaceChildren();
  if (!changes) return html(byId("changes"), "p", {}, `For the changes in this schedule, write its report with --solution ${plan.number}.`);
  const name = [noun, ({ job }) => jobLink(job), "text name"], details = jobDetailColumns.slice(0, 1).map(([heading, cell, kind]) => [heading, ({ job }) => cell(job), kind]);
  const state = (lateness) => lateness !== null && (lateness > 0 ? `${duration(lateness)} late` : "in time");
  const orderColumns = [
    name, ...details,
    ["Was to end", ({ old_end }) => moment(old_end)],
    ["Ends", ({ end }) => moment(end)],
    ["Moved", ({ shift }) => shift !== 0 && `${duration(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`, "number"],
    ["Was", ({ old_lateness }) => state(old_lateness), "number"],
    ["Is", ({ lateness }) => state(lateness), "number"],
  ];
  const stepColumns = (machines) => [
    name, ["Step", ({ step }) => step, "text"], ...machines,
    ["Was to start", ({ old_start }) => moment(old_start)],
    ["Starts", ({ start }) => moment(start)],
  ];
  const on = ["Machine", ({ machine }) => machine, "text"], step = ["Step", ({ step }) => step, "text"], gone = [noun, ({ order }) => order, "text"];
  addChanges("Became late", changes.became_late, orderColumns, true);
  addChanges("Became punctual", changes.became_punctual, orderColumns, true);
  addChanges(`New ${noun.toLowerCase()}s`, changes.new_orders, [
    name, ...details, ["Ends", ({ job }) => moment(endOfJob(job))], ["Is", ({ job }) => state(plan.lateness[job]), "number"],
  ], true);
  addChanges(`${noun}s that have gone`, changes.gone_orders, [gone]);
  addChanges(`${noun}s whose end moved`, changes.moved, orderColumns);
  addChanges("Operations on another machine", changes.changed_machine, stepColumns([["Was on", ({ old_machine }) => old_machine, "text"], on]));
  addChanges("Operations in another turn", changes.changed_turn, stepColumns([on]));
  addChanges("New steps", changes.new_steps, [name, step]);
  addChanges("Steps that have gone", changes.gone_steps, [gone, step]);
  if (!byId("changes").firstChild) html(byId("changes"), "p", {}, "Every order ends as before, and no operation has changed its machine or its turn.");
}
