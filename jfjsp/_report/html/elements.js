"use strict";
// The page's data, and how elements are made. Names enter the page only as text nodes and attribute values.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const shown = new Intl.NumberFormat("en", { maximumFractionDigits: 4 }).format;
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

function fill(element, parent, attributes, text) {
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

const html = (parent, tag, attributes, text) => fill(document.createElement(tag), parent, attributes, text);
const svg = (parent, tag, attributes, text) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), parent, attributes, text);
const canvas = (parent, width, height) => svg(parent, "svg", { width, height, viewBox: `0 0 ${width} ${height}` });
const strip = (left, right, top, height) => `M${left} ${top}H${right}v${height}H${left}z`;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "11px system-ui, sans-serif";
const widthOf = (text) => ruler.measureText(text).width;
const shortened = (text, letters) => ([...text].length > letters ? `${[...text].slice(0, letters - 1).join("")}…` : text);

// Add a table with a row for each item. A column is [heading, cell of an item, class], and one without any cell is left out.
// A cell is text, or a function that fills its element. `finish` gets each row with its item.
function addTable(parent, columns, items, finish = () => {}) {
  const table = html(parent, "table", { class: "list" }), head = html(html(table, "thead"), "tr"), body = html(table, "tbody");
  const kept = columns.map(([heading, cell, kind = ""]) => ({ heading, kind, cells: items.map((item) => cell(item)) }))
    .filter(({ cells }) => cells.some(Boolean));
  for (const { heading, kind } of kept) put(html(head, "th", { scope: "col", class: kind }), heading);
  items.forEach((item, k) => {
    const row = html(body, "tr");
    for (const { kind, cells } of kept) {
      const cell = html(row, "td", { class: kind });
      put(cell, cells[k]);
      cell.classList.toggle("long", cell.textContent.length > 24);
    }
    finish(row, item);
  });
  return table;
}

const put = (element, content) => (typeof content === "function" ? content(element) : element.append(content || ""));
const link = (text, action) => (parent) => (html(parent, "button", { class: "link" }, text).onclick = action);

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= span / count);
}

function multiples(step, low, high) {
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) found.push(k * step + 0);
  return found;
}
