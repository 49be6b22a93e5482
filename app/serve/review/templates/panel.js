// The open document's fields. `on` has what to call for each thing that a person can do.

import { badge, button, byId, html, toneOf } from "./dom.js";

const panel = byId("panel");
const WORDS = { person: "By a person", good: "Accepted", caution: "In doubt" };
const SIGNS = { person: "✎", good: "", caution: "?" };
const NARROW_CHARACTERS = 11;
const keepFocus = { onmousedown: (event) => event.preventDefault() };

/** Every value in the order shown, a table after its cells. Each cell knows its table and its row. */
export const valuesOf = (document) =>
  document.fields.flatMap((field) => [
    ...(field.rows ?? []).flatMap((row) => row.cells.map((cell) => ({ ...cell, table: field.name, row: row.number }))),
    field.rows ? { ...field, table: field.name } : field,
  ]);

export const controlOf = (name) => panel.querySelector(`[data-name="${CSS.escape(name)}"]`);

const mark = (value, isCell = false) =>
  html("span", { class: "mark", title: WORDS[toneOf(value)] }, (isCell ? SIGNS : WORDS)[toneOf(value)]);

function input(value, on, isWide = false) {
  const list = value.choices.length > 0 && `choices of ${value.name}`;
  return html(
    "label",
    { class: `value ${toneOf(value)} ${isWide ? "wide" : ""}` },
    html("span", { class: "name" }, html("span", {}, value.label), mark(value, value.name.includes("]"))),
    html("input", {
      "data-name": value.name,
      "aria-label": value.label,
      value: on.draftOf(value.name) ?? value.text ?? "",
      class: on.draftOf(value.name) !== undefined && "draft",
      placeholder: value.absent ? "absent" : "",
      dir: "auto",
      autocomplete: "off",
      spellcheck: "false",
      enterkeyhint: "next",
      list,
      onfocus: () => on.focus(value.name),
      oninput: (event) => on.type(event.target.value),
    }),
    list && html("datalist", { id: list }, value.choices.map((choice) => html("option", { value: choice }))),
  );
}

function table(field, on) {
  const isLong = (column) => field.rows.some((row) => row.cells[column].text?.length > NARROW_CHARACTERS);
  const wide = field.rows[0]?.cells.map((_, column) => isLong(column));
  const rows = field.rows.map((row, place) =>
    html(
      "li",
      { class: "row" },
      html("span", { class: "meta" }, String(place + 1)),
      html("div", { class: "cells" }, row.cells.map((cell, column) => input(cell, on, wide[column]))),
      button("×", () => on.removeRow(field.name, row.number), { "aria-label": `Remove row ${place + 1}` }),
    ),
  );
  return html(
    "section",
    { class: "field" },
    html("h2", {}, field.label),
    html("ol", {}, rows),
    html(
      "div",
      { class: `value whole ${toneOf(field)}` },
      button("Add a row", () => on.addRow(field.name, null)),
      button("No row is missing", () => on.save(field.name), {
        "data-name": field.name,
        onfocus: () => on.focus(field.name),
        ...keepFocus,
      }),
      mark(field),
    ),
    !field.accepted && html("p", { class: "meta" }, field.reason),
  );
}

function notices(document, on) {
  const original = document.duplicate_of;
  const compare = original && button(`Open ${original.title}`, () => on.open(original.name));
  const notice = (tone, text, ...buttons) => html("div", { class: `notice ${tone}` }, html("p", {}, text), buttons);
  if (document.is_copy) return [notice("neutral", "This is the same file as an earlier one.", compare)];
  const keep = button("Keep it", () => on.keep(true), { id: "keep" });
  if (!document.counts) return [notice("neutral", "This document is left out.", keep, compare)];
  const leave = button("Leave it out", () => on.keep(false), { id: "leave" });
  return [
    document.doubt && notice("caution", document.doubt, leave, keep, compare),
    document.status === "sample" && notice("neutral", "Drawn at random from the accepted documents. Check every value."),
    ...document.broken.map((message) => notice("bad", message)),
  ];
}

export function showDocument(document, on) {
  const fields = document.fields.map((field) =>
    field.rows ? table(field, on) : html("section", { class: "field" }, input(field, on)),
  );
  const whole = html(
    "div",
    { class: "actions" },
    button("Confirm all", on.confirmAll, { class: "button main" }),
    !document.doubt && button("Leave it out", () => on.keep(false)),
  );
  const title = html("h1", { title: document.path }, html("bdi", {}, document.title), badge(document.status));
  const parts = [title, ...notices(document, on), ...(document.counts ? [...fields, whole] : [])];
  panel.replaceChildren(...parts.filter(Boolean));
}

/** Under the field that has the keyboard: why it is in doubt, how the text reads, and what can be done. */
export function showDetail(value, on) {
  byId("detail")?.remove();
  if (value.kind === "table") return;
  const control = controlOf(value.name);
  const detail = html(
    "div",
    { id: "detail" },
    html("p", { class: "meta" }, value.reason),
    button("Save", () => on.save(value.name), { class: "button main", tabindex: -1, ...keepFocus }),
    button("Absent", () => on.absent(value.name), { tabindex: -1, ...keepFocus }),
    html("span", { id: "reading", "aria-live": "polite" }),
  );
  control.closest(".row, .field").append(detail);
  control.setAttribute("aria-describedby", "detail");
  detail.scrollIntoView({ block: "nearest" });
  control.scrollIntoView({ block: "nearest" });
}

export function showReading(value, { problem, broken = [], value: read }) {
  const reading = byId("reading");
  if (!reading) return;
  const plain = read == null || value.kind === "text" ? "" : `Reads as ${read}. `;
  reading.textContent = problem ?? `${plain}${broken.join(" ")}`;
  reading.className = problem ? "bad" : broken.length ? "caution" : "neutral";
  controlOf(value.name).setAttribute("aria-invalid", Boolean(problem));
}
