// Filters the list, and opens the audits that are inlined. Only a few rows are laid out at a time.
// All of its state is in the address, as in #12?outcome=wrong, so it outlives a reload and another page.
(() => {
  const PAGE = 100;
  const byId = (id) => document.getElementById(id);
  const counted = (items) => items.length.toLocaleString("en");
  const form = byId("filters");
  const rows = [...document.querySelectorAll(".questions tbody tr")].map((element) => {
    const link = element.querySelector("a");
    const cells = [...element.querySelectorAll(".words")];
    const texts = cells.map((cell) => cell.textContent);
    return { element, link, target: link.getAttribute("href"), cells, texts, ...element.dataset };
  });
  let matching = rows;
  let limit = PAGE;
  let current = null;

  function query() {
    const set = [...new FormData(form), ["shown", limit > PAGE && limit]].filter(([, value]) => value);
    return set.length ? `?${new URLSearchParams(set)}` : "";
  }

  const addressOf = (row) => (row.target.startsWith("#") ? row.target : `${row.target}#all`) + query();

  function filter() {
    const { outcome, support, flagged, words } = Object.fromEntries(new FormData(form));
    const literal = words.trim().replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/\s+/g, "\\s+");
    const sought = literal ? new RegExp(`(${literal})`, "iu") : null;
    const found = rows.filter(
      (row) => (!flagged || "flagged" in row) && (!sought || row.texts.some((text) => sought.test(text))),
    );
    const among = (outcome, support) =>
      found.filter((row) => (!outcome || row.outcome === outcome) && (!support || row.support === support));

    // Each count is what choosing it would show.
    for (const chip of form.querySelectorAll("[name=outcome]")) {
      chip.parentElement.querySelector("b").textContent = counted(among(chip.value, support));
    }
    for (const option of form.querySelectorAll("option:not([value=''])")) {
      option.textContent = `${option.value} (${counted(among(outcome, option.value))})`;
    }
    matching = among(outcome, support);
    const shown = matching.slice(0, limit);
    for (const row of rows) row.element.hidden = true;
    for (const row of shown) show(row, sought);
    byId("shown").textContent = shown.length ? `${counted(shown)} of ${counted(matching)} shown` : "No question matches.";
    byId("more").hidden = shown.length === matching.length;
  }

  function show(row, sought) {
    const marked = (text) => Object.assign(document.createElement("mark"), { textContent: text });
    row.element.hidden = false;
    row.link.href = addressOf(row);
    row.cells.forEach((cell, n) => {
      const pieces = sought ? row.texts[n].split(sought) : [row.texts[n]];
      cell.replaceChildren(...pieces.map((piece, place) => (place % 2 ? marked(piece) : piece)));
    });
  }

  function refine(newLimit) {
    limit = newLimit;
    history.replaceState(null, "", `#all${query()}`);
    filter();
  }

  function point(link, row) {
    if (row) link.href = addressOf(row);
    else link.removeAttribute("href");
  }

  function open(number) {
    const audit = byId(`audit-${number}`);
    byId("index").hidden = Boolean(audit);
    byId("viewer").hidden = !audit;
    byId("opened").replaceChildren(...(audit ? [audit.content.cloneNode(true)] : []));
    if (!audit) return current?.link.focus();

    current = rows[number - 1];
    const among = matching.includes(current) ? matching : rows;
    const place = among.indexOf(current);
    byId("position").textContent = `${place + 1} of ${among.length}`;
    byId("back").href = `#all${query()}`;
    point(byId("previous"), among[place - 1]);
    point(byId("next"), among[place + 1]);
    if (!document.activeElement.matches("#viewer a[href]")) byId("back").focus();
    scrollTo(0, 0);
    document.dispatchEvent(new Event("audit-opened"));
  }

  function follow() {
    const [number, asked] = location.hash.slice(1).split("?");
    const wanted = new URLSearchParams(asked);
    form.reset();
    for (const name of ["outcome", "support", "words"]) form.elements[name].value = wanted.get(name) ?? "";
    form.elements.flagged.checked = wanted.has("flagged");
    limit = Math.max(Number(wanted.get("shown")) || 0, PAGE);
    filter();
    open(number);
  }

  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", () => refine(PAGE));
  byId("more").addEventListener("click", () => refine(limit * 2));
  document.querySelector(".questions tbody").addEventListener("click", (event) => {
    if (!event.target.closest("a") && getSelection().isCollapsed) event.target.closest("tr").querySelector("a").click();
  });
  addEventListener("hashchange", follow);
  addEventListener("pageshow", follow); // After the browser's own restoring of the form, which it overrules.
})();
