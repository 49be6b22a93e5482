// Ties the list, the viewer and the panel to the server. The server alone judges and remembers.

import { byId } from "./dom.js";
import { setListOpen, showOverview } from "./list.js";
import { controlOf, showDetail, showDocument, showReading, valuesOf } from "./panel.js";
import { showBoxes, showPages, zoomBy } from "./viewer.js";

const listing = { view: "queue", search: "" };
const drafts = new Map(); // By document, then by field: what is typed but not saved.
const done = []; // This tab's corrections, for undo.
let current = null;
let values = [];
let active = null;
let work = Promise.resolve();
let pending = 0;

const valueOf = (name) => values.find((value) => value.name === name);
const stampsOf = (some) => Object.fromEntries(some.map((value) => [value.name, value.stamp]));
const pathOf = (name) => `documents/${encodeURIComponent(name)}`;
const ownDrafts = () => drafts.get(current.name) ?? drafts.set(current.name, new Map()).get(current.name);
const isOpen = (value) =>
  !value.accepted || ownDrafts().has(value.name) || (current.status === "sample" && !value.by_person);

async function request(path, query = {}, body = undefined) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}?${new URLSearchParams({ ...listing, ...query })}`, post).catch(() => {
    throw new Error("The server does not answer, so this was not saved. Start `ledgermind review` again.");
  });
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(error ?? `The server refused this (${response.status}).`), { status: response.status });
}

function say(text) {
  byId("message").hidden = !text;
  byId("message").textContent = text;
}

/** Steps run one after another, each on what the one before left. */
const inTurn = (step) => (...given) => {
  document.body.setAttribute("aria-busy", Boolean(++pending));
  work = work
    .then(() => say(""))
    .then(() => step(...given))
    .catch(async (error) => {
      if (error.status === 409) await load(current.name, 0, active).catch(() => {});
      say(error.message);
    })
    .finally(() => document.body.setAttribute("aria-busy", Boolean(--pending)));
};

/** A second press while the first is under way would confirm a value that nobody has seen. */
const unlessBusy = (step) => (...given) => pending || inTurn(step)(...given);

function show(state) {
  current = state.document;
  values = current?.counts ? valuesOf(current) : [];
  active = null;
  showOverview(state.overview, current?.name, on.open);
  byId("finished").hidden = Boolean(current);
  byId("viewer").hidden = byId("panel").hidden = !current;
  byId("undo").disabled = !done.length && !current?.last;
  history.replaceState(null, "", current ? `#${encodeURIComponent(current.name)}` : location.pathname);
  if (!current) return;
  showDocument(current, on);
  if (state.pages) showPages(current.name, state, pick);
  showBoxes(values, null);
}

async function load(name, step = 0, field = null) {
  show(await request("open", { document: name ?? "", step }));
  setListOpen(false);
  byId("panel").scrollTo(0, 0);
  if (!current) return;
  const first = valueOf(field) ?? (current.doubt ? null : values.find(isOpen) ?? values[0]);
  if (first) select(first.name);
  else (byId("leave") ?? byId("keep"))?.focus();
}

function select(name) {
  const control = controlOf(name);
  control.focus({ preventScroll: true });
  control.select?.();
  control.scrollIntoView({ block: "nearest" });
  on.focus(name);
}

async function correct(action, field = null) {
  const state = await request(`${pathOf(current.name)}/corrections`, {}, action);
  done.push({ name: current.name, correction: state.correction, field: field ?? active });
  ownDrafts().delete(field);
  show(state);
}

/** To the next doubt after `name` or, once there is none, to the next document. */
async function goOn(name, wasWaiting) {
  const place = values.findIndex((value) => value.name === name) + 1;
  const next = [...values.slice(place), ...values.slice(0, place)].find(isOpen);
  if (next) select(next.name);
  else if (current.doubt) byId("leave").focus();
  else if (wasWaiting && !current.waiting) await load(current.name, 1);
  else if (values.length) select(values[Math.min(place, values.length - 1)].name);
}

async function set(name, text) {
  const places = text === null ? [] : placesOf(ownDrafts().get(name));
  await correct({ action: "set", field: name, text, places, seen: stampsOf([valueOf(name)]) }, name);
}

const placesOf = (draft) => (draft?.words ?? []).map(({ page, box }) => ({ page, box }));

async function setAndGoOn(name, text) {
  const { waiting } = current;
  await set(name, text);
  await goOn(name, waiting);
}

async function check() {
  const [name, value] = [current.name, valueOf(active)];
  const text = controlOf(active).value;
  const reading = text.trim()
    ? await request(`${pathOf(name)}/check`, {}, { field: value.name, text }).catch(({ message }) => ({ problem: message }))
    : {};
  if (current?.name === name && active === value.name && controlOf(active).value === text) showReading(value, reading);
}

function draw() {
  const picked = placesOf(ownDrafts().get(active));
  showBoxes(values.map((value) => (value.name === active && picked.length ? { ...value, places: picked } : value)), active);
}

/** The word after the last one picked goes on a text, as does any word with Shift. */
function pick(word, adding) {
  if (!active || valueOf(active).kind === "table") return;
  const earlier = ownDrafts().get(active)?.words ?? [];
  const follows = valueOf(active).kind === "text" && earlier.at(-1)?.index === word.index - 1;
  const words = adding || follows ? [...earlier, word] : [word];
  controlOf(active).value = words.map(({ text }) => text).join(" ");
  controlOf(active).focus({ preventScroll: true });
  on.type(controlOf(active).value, words);
}

const on = {
  open: inTurn((name) => load(name)),
  step: inTurn((step) => load(current?.name, step)),
  draftOf: (name) => ownDrafts().get(name)?.text,
  focus(name) {
    if (active === name) return;
    active = name;
    showDetail(valueOf(name), on);
    draw();
    if (valueOf(name).kind !== "table") check();
  },
  type(text, words = []) {
    if (text === (valueOf(active).text ?? "") && !words.length) ownDrafts().delete(active);
    else ownDrafts().set(active, { text, words });
    controlOf(active).classList.toggle("draft", ownDrafts().has(active));
    draw();
    check();
  },
  save: unlessBusy(async (name) => {
    const value = valueOf(name);
    const text = value.kind === "table" ? null : controlOf(name).value.trim();
    if (text === "" && !value.absent && !value.text) throw new Error("Type a value, or mark it absent (Alt+Enter).");
    await setAndGoOn(name, text || null);
  }),
  absent: unlessBusy((name) => setAndGoOn(name, null)),
  confirmAll: unlessBusy(async () => {
    const { waiting } = current;
    for (const [name, { text }] of [...ownDrafts()]) if (valueOf(name)) await set(name, text.trim() || null);
    if (values.some((value) => !value.by_person)) await correct({ action: "confirm_all", seen: stampsOf(values) });
    await goOn(null, waiting);
  }),
  addRow: unlessBusy(async (table, after) => {
    const before = stampsOf(values);
    await correct({ action: "add_row", table, after });
    select(values.find((value) => !(value.name in before)).name);
  }),
  removeRow: unlessBusy(async (table, row) => {
    const cells = values.filter((value) => value.table === table && value.row === row);
    const place = values.indexOf(cells[0]);
    await correct({ action: "remove_row", table, row, seen: stampsOf(cells) });
    for (const cell of cells) ownDrafts().delete(cell.name);
    select(values[place].name);
  }),
  keep: unlessBusy(async (keep) => {
    const { waiting } = current;
    await correct({ action: "keep", keep });
    await goOn(null, waiting);
  }),
  undo: inTurn(async () => {
    const last = done.at(-1) ?? (current?.last && { name: current.name, correction: current.last });
    if (!last) return;
    const undo = { action: "undo", correction: last.correction };
    await request(`${pathOf(last.name)}/corrections`, {}, undo).catch((error) => {
      if (error.status === 409) done.pop();
      throw error;
    });
    done.pop();
    await load(last.name, 0, last.field);
  }),
};

function move(step) {
  const next = values[values.indexOf(valueOf(active)) + step];
  if (next) select(next.name);
}

function actionFor(event) {
  const key = `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.altKey ? "Alt+" : ""}${event.key}`;
  const value = valueOf(event.target.dataset?.name);
  const isTyping = event.target.id === "search" || (value && ownDrafts().has(value.name));
  const anywhere = {
    PageDown: () => on.step(1),
    PageUp: () => on.step(-1),
    "Ctrl+z": !isTyping && on.undo,
    "Ctrl+Enter": values.length > 0 && on.confirmAll,
  };
  const inField = value && {
    Enter: () => on.save(value.name),
    "Alt+Enter": value.kind !== "table" && (() => on.absent(value.name)),
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    "Alt+ArrowDown": value.table && (() => on.addRow(value.table, value.row ?? null)),
    "Alt+ArrowUp": value.row !== undefined && (() => on.removeRow(value.table, value.row)),
    Escape: isTyping && (() => on.type((event.target.value = value.text ?? ""))),
  };
  return { ...anywhere, ...inField }[key];
}

document.addEventListener("keydown", (event) => {
  const action = !event.isComposing && actionFor(event);
  if (!action) return;
  event.preventDefault();
  const changesSomething = event.key === "Enter" || event.altKey;
  if (!(event.repeat && changesSomething)) action();
});

const relist = inTurn(async () => {
  const { overview } = await request("open", { document: current?.name ?? "" });
  showOverview(overview, current?.name, on.open);
});

for (const choice of document.querySelectorAll("[data-view]")) {
  choice.addEventListener("click", () => {
    listing.view = choice.dataset.view;
    for (const other of document.querySelectorAll("[data-view]")) other.setAttribute("aria-pressed", other === choice);
    relist();
  });
}
byId("search").addEventListener("input", (event) => {
  listing.search = event.target.value;
  relist();
});
byId("undo").addEventListener("click", on.undo);
byId("next").addEventListener("click", () => on.step(1));
byId("previous").addEventListener("click", () => on.step(-1));
byId("larger").addEventListener("click", () => zoomBy(1.35));
byId("smaller").addEventListener("click", () => zoomBy(1 / 1.35));
byId("show-list").addEventListener("click", () => setListOpen(!document.body.classList.contains("listing")));
addEventListener("beforeunload", (event) => {
  if ([...drafts.values()].some((own) => own.size)) event.preventDefault();
});

on.open(decodeURIComponent(location.hash.slice(1)));
