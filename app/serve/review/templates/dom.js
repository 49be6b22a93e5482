// Elements are only ever built here, from text nodes, so nothing from a document can become markup.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) =>
  html("button", { class: "button", onclick, ...attributes }, label);

const STATUSES = {
  accepted: ["good", "Accepted"],
  reviewed: ["person", "Reviewed"],
  review: ["caution", "Review"],
  sample: ["neutral", "Spot check"],
  failed: ["bad", "Failed"],
  duplicate: ["neutral", "Duplicate"],
  left_out: ["neutral", "Left out"],
};

export const badge = (status) => html("span", { class: `badge ${STATUSES[status][0]}` }, STATUSES[status][1]);

export const toneOf = (value) => (value.by_person ? "person" : value.accepted ? "good" : "caution");
