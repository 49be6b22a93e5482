// Filters the list, and opens the audits that are inlined. Only a few rows are laid out at a time.
(() => {
  const PAGE = 100;
  const byId = (id) => document.getElementById(id);
  const form = byId("filters");
  const rows = [...document.querySelectorAll(".questions tbody tr")];
  const linkOf = (row) => row.querySelector("a");
  let matching = rows;
  let limit = PAGE;
  let current = null;

  function filter() {
    const { outcome, support, words } = Object.fromEntries(new FormData(form));
    const wanted = words.trim().toLowerCase();
    matching = rows.filter(
      (row) =>
        (!outcome || row.dataset.outcome === outcome) &&
        (!support || row.dataset.support === support) &&
        (!wanted || row.textContent.toLowerCase().includes(wanted)),
    );
    const shown = new Set(matching.slice(0, limit));
    for (const row of rows) row.hidden = !shown.has(row);
    const count = `${shown.size.toLocaleString("en")} of ${matching.length.toLocaleString("en")} shown`;
    byId("shown").textContent = matching.length ? count : "No question matches.";
    byId("more").hidden = shown.size === matching.length;
  }

  function point(link, row) {
    if (row) link.href = linkOf(row).hash;
    else link.removeAttribute("href");
  }

  function open() {
    const number = location.hash.slice(1);
    const audit = byId(`audit-${number}`);
    byId("index").hidden = Boolean(audit);
    byId("viewer").hidden = !audit;
    byId("opened").replaceChildren(...(audit ? [audit.content.cloneNode(true)] : []));
    if (!audit) return current && linkOf(current).focus();

    current = rows[number - 1];
    const among = matching.includes(current) ? matching : rows;
    const place = among.indexOf(current);
    byId("position").textContent = `${place + 1} of ${among.length}`;
    point(byId("previous"), among[place - 1]);
    point(byId("next"), among[place + 1]);
    if (!document.activeElement.matches("#viewer a[href]")) byId("back").focus();
    scrollTo(0, 0);
    document.dispatchEvent(new Event("audit-opened"));
  }

  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", () => {
    limit = PAGE;
    filter();
  });
  byId("more").addEventListener("click", () => {
    limit *= 2;
    filter();
  });
  document.querySelector(".questions tbody").addEventListener("click", (event) => {
    if (!event.target.closest("a") && getSelection().isCollapsed) linkOf(event.target.closest("tr")).click();
  });
  addEventListener("hashchange", open);
  // Coming back from an audit's own file, the browser has by now restored the form.
  addEventListener("pageshow", () => {
    filter();
    open();
  });
})();
