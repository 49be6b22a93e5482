// The document's pages, with a box for each value and a target on each word.

import { byId, html, svg, toneOf } from "./dom.js";

const pages = byId("pages");

const rect = ([x0, y0, x1, y1], attributes, pad = 0) =>
  svg("rect", { x: x0 - pad, y: y0 - pad, width: x1 - x0 + 2 * pad, height: y1 - y0 + 2 * pad, ...attributes });

function printed({ text, box: [x0, y0, x1, y1] }) {
  const fitted = { textLength: x1 - x0, lengthAdjust: "spacingAndGlyphs", "font-size": y1 - y0 };
  return svg("text", { x: x0, y: y1 - (y1 - y0) / 5, ...fitted }, text);
}

function sheet(name, page, onPick) {
  const [width, height] = page.size;
  const source = `api/documents/${encodeURIComponent(name)}/pages/${page.number}`;
  const words = page.words.map((word, index) =>
    rect(word.box, {
      class: "word",
      "aria-label": word.text,
      onmousedown: (event) => event.preventDefault(), // The field keeps the keyboard.
      onclick: (event) => onPick({ ...word, page: page.number, index }, event.shiftKey),
    }, 2),
  );
  const figure = html(
    "figure",
    { "data-page": page.number },
    page.has_picture && html("img", { loading: "lazy", src: source, alt: `Page ${page.number}`, width, height }),
    svg(
      "svg",
      { viewBox: `0 0 ${width} ${height}` },
      !page.has_picture && page.words.map(printed),
      svg("g", { class: "boxes" }),
      words,
    ),
  );
  figure.style.aspectRatio = `${width} / ${height}`;
  return figure;
}

export function showPages(name, { notice, pages: list }, onPick) {
  const notices = notice ? [html("p", { class: "notice caution" }, notice)] : [];
  pages.replaceChildren(...notices, ...list.map((page) => sheet(name, page, onPick)));
  pages.scrollTo(0, 0);
}

export function showBoxes(values, active) {
  for (const figure of pages.querySelectorAll("figure")) {
    const boxes = values.flatMap((value) =>
      value.places
        .filter((place) => place.page === Number(figure.dataset.page))
        .map((place) => rect(place.box, { class: `${toneOf(value)} ${value.name === active ? "active" : ""}` }, 3)),
    );
    figure.querySelector(".boxes").replaceChildren(...boxes);
  }
  reveal();
}

function reveal() {
  const box = pages.querySelector(".active")?.getBoundingClientRect();
  const frame = pages.getBoundingClientRect();
  if (!box) return;
  if (box.top < frame.top || box.bottom > frame.bottom) pages.scrollTop += box.top - frame.top - frame.height / 2;
  if (box.left < frame.left || box.right > frame.right) pages.scrollLeft += box.right - frame.right + frame.width / 4;
}

export function zoomBy(factor) {
  const zoom = getComputedStyle(pages).getPropertyValue("--zoom") * factor;
  pages.style.setProperty("--zoom", Math.min(Math.max(zoom, 0.4), 6));
  reveal();
}
