// Pages are built from nodes, never from markup, so a register's text stays text.

const SVG = "http://www.w3.org/2000/svg";

// Handlers and a chart's spec are properties, which patch carries over.
const PROPERTIES = ["onclick", "oninput", "onchange", "onsubmit", "spec"];

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (PROPERTIES.includes(name)) element[name] = value;
    else if (value || value === 0 || value === "") element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** h returns an HTML element. Attributes and children that are null or false are left out. */
export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** svg is h for SVG elements. */
export const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);

/**
 * show makes parent's children like the given ones, changing as little as it can,
 * so that a live update keeps the reader's focus, selection and open menus.
 */
export function show(parent, ...children) {
  patchChildren(parent, h("div", null, children));
}

function patchChildren(old, fresh) {
  const wanted = [...fresh.childNodes];
  wanted.forEach((child, i) => (old.childNodes[i] ? patch(old.childNodes[i], child) : old.append(child)));
  while (old.childNodes.length > wanted.length) old.lastChild.remove();
}

function patch(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.name !== fresh.name) return old.replaceWith(fresh);
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  for (const name of PROPERTIES) if (old[name] !== fresh[name]) old[name] = fresh[name];
  if (fresh.spec) return; // a chart draws its own children
  const moved = old.dataset.value !== fresh.dataset.value;
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  patchChildren(old, fresh);
  const typing = old === document.activeElement && old.matches("input");
  if (moved && !typing && old.matches("input, select")) old.value = old.dataset.value ?? "";
}
