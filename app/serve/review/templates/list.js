// The queue, or all documents: the part of it around the open one.

import { badge, byId, html } from "./dom.js";

export function showOverview(overview, current, open) {
  const item = (name, ...content) => {
    const attributes = { "aria-current": name === current && "true", onclick: () => open(name) };
    return html("li", {}, html("button", attributes, ...content));
  };
  const { listed, before, after, sample } = overview;
  const more = (count, edge, words) =>
    count ? [item(edge.name, html("span", { class: "meta" }, `${count.toLocaleString()} ${words}`))] : [];
  byId("listed").replaceChildren(
    ...more(before, listed[0], "before"),
    ...listed.map((file) => item(file.name, html("bdi", {}, file.title), badge(file.status))),
    ...more(after, listed.at(-1), "more"),
  );
  byId("listed").querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  byId("folder").textContent = overview.folder;
  byId("progress").textContent = `${overview.waiting.toLocaleString()} of ${overview.total.toLocaleString()} waiting`;
  byId("sample").textContent = byId("finished-sample").textContent = sample ? `Spot check: ${sample}.` : "";
}

export function setListOpen(isOpen) {
  byId("show-list").setAttribute("aria-expanded", isOpen);
  document.body.classList.toggle("listing", isOpen);
}
