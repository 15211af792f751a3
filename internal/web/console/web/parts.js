// The building blocks of the pages.

import { href } from "./api.js";
import { h, svg } from "./dom.js";
import { count } from "./format.js";

export const PAGE_ROWS = 25;

export const heading = (title, lead, ...actions) =>
  h("div", { class: "heading" },
    h("div", null, h("h1", null, title), lead && h("p", { class: "lead" }, lead)),
    actions.some(Boolean) && h("div", { class: "actions" }, actions));

/** card has a title, and may have a line about it and a download: a link, or a function. */
export function card({ title, about, download }, ...body) {
  const attributes = { class: "download", "aria-label": `Download as CSV: ${title}` };
  return h("section", { class: "card" },
    h("header", null,
      h("h2", null, title),
      about && h("p", { class: "about" }, about),
      download && (typeof download === "string"
        ? h("a", { ...attributes, href: download, download: true }, "CSV")
        : h("button", { ...attributes, onclick: download }, "CSV"))),
    body);
}

export const pair = (...cards) => h("div", { class: "pair" }, cards);
export const empty = (...text) => h("p", { class: "empty" }, text);
export const note = (...text) => h("p", { class: "note" }, text);
export const caution = (...text) => h("p", { class: "caution" }, text);
export const small = (...text) => h("small", null, text);
export const badge = (tone, text) => h("span", { class: `badge ${tone}` }, text);
export const button = (text, link) => h("a", { class: "button", href: link }, text);

/** tiles shows headline figures, each [name, figure, remark]. */
export const tiles = (...all) =>
  h("dl", { class: "tiles" }, all.map(([name, figure, remark]) =>
    h("div", null, h("dt", null, name), h("dd", { class: "figure" }, figure), h("dd", null, remark))));

export const legend = (...keys) =>
  h("p", { class: "legend" }, keys.filter(Boolean).map(([look, text]) => h("span", null, h("i", { class: look }), text)));

/** meter is a bar filled to a share from 0 to 1. */
export const meter = (share, tone = "employed") =>
  svg("svg", { class: "meter", "aria-hidden": "true" }, svg("rect", { class: `bar ${tone}`, height: "100%", rx: 2, width: `${100 * (share ?? 0)}%` }));

// bdi keeps a name in a right-to-left script from reordering its neighbours.
export const firmLink = ({ firm, name }) => h("a", { href: href("firm", { id: firm }) }, h("bdi", null, name || firm));
export const groupLink = (dimension, name) => h("a", { href: href("group", { dimension, name }) }, h("bdi", null, name));

export const firmCell = (firm, mark) =>
  [firmLink(firm), " ", mark, small([firm.name && firm.firm, firm.sector, firm.region].filter(Boolean).join(" · "))];

/**
 * table shows rows by columns { title, cell, text, minor, sort }. Those with text are
 * set to the left, and minor ones are dropped on a narrow screen. With sorting,
 * { by, set }, a column's sort is the order that a first click on it gives.
 */
export function table(label, columns, rows, sorting) {
  const look = (column) => [column.text && "text", column.minor && "minor"].filter(Boolean).join(" ") || null;
  return h("div", { class: "scroll", role: "group", "aria-label": label },
    h("table", null,
      h("thead", null, h("tr", null, columns.map((column) => columnHead(column, look(column), sorting)))),
      h("tbody", null, rows.map((row) => h("tr", null, columns.map((column, i) =>
        h(i ? "td" : "th", { class: look(column), scope: !i && "row" }, column.cell(row))))))));
}

function columnHead({ title, sort }, look, sorting) {
  if (!sort) return h("th", { scope: "col", class: look }, title);
  const key = sort.replace("-", ""), active = sorting.by.replace("-", "") === key, descending = sorting.by.startsWith("-");
  const flipped = descending ? key : `-${key}`;
  return h("th", { scope: "col", class: look, "aria-sort": active && (descending ? "descending" : "ascending") },
    h("button", { onclick: () => sorting.set({ sort: active ? flipped : sort }) }, title));
}

export function pager({ total, offset, limit }, set) {
  const go = (text, to, possible) => h("button", { disabled: !possible, onclick: () => set({ offset: Math.max(0, to) || "" }) }, text);
  return (total > limit || offset > 0) && h("div", { class: "pager" },
    offset < total && h("span", null, `${count(offset + 1)} to ${count(Math.min(total, offset + limit))} of ${count(total)}`),
    go("Previous", Math.min(offset, total) - limit, offset > 0), go("Next", offset + limit, offset + limit < total));
}

export const field = (label, control) => h("label", { class: "field" }, h("span", null, label), control);

/** menu offers options, each [value, text]. */
export const menu = (name, value, options, change) =>
  h("select", { name, "data-value": value, onchange: change && ((event) => change({ [name]: event.target.value })) },
    options.map(([option, text]) => h("option", { value: option, selected: option === value }, text)));

export const input = (name, value, attributes) => h("input", { name, value, "data-value": value, autocomplete: "off", ...attributes });

/** filter is a menu for one of the address's parameters. Its first option is no filter. */
export const filter = ({ params, set }, label, name, options) => field(label, menu(name, params[name] ?? "", options, set));

/** switcher is a row of buttons, each [value, text], of which one is pressed. */
export const switcher = (label, value, options, choose) =>
  h("div", { class: "switcher", role: "group", "aria-label": label }, options.map(([option, text]) =>
    h("button", { type: "button", "aria-pressed": String(option === value), onclick: () => choose(option) }, text)));

/** afterTyping returns an input handler that waits for a pause. */
let typing;
export const afterTyping = (act) => ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(() => target.isConnected && act(target), 200);
};
