// Pointing at a claim lights its evidence, and the reverse. A click or tap keeps it lit; Escape lets go.
(() => {
  let kept = null;
  const sourceOf = (event) => event.target.closest?.("[data-links]") ?? null;

  function light(source) {
    for (const element of document.querySelectorAll(".lit")) element.classList.remove("lit");
    if (!source) return;
    const ids = new Set([source.dataset.id, ...source.dataset.links.split(" ")]);
    source.classList.add("lit");
    for (const element of document.querySelectorAll("[data-id]")) {
      if (ids.has(element.dataset.id)) element.classList.add("lit");
    }
    if (!source.closest(".pane")) reveal(document.querySelector(".region.lit"), "smooth");
  }

  // Scrolls the pane of pages alone: moving the whole window would take away what is being pointed at.
  function reveal(box, behavior) {
    if (!box) return;
    const pane = box.closest(".pane");
    const inner = box.getBoundingClientRect();
    const outer = pane.getBoundingClientRect();
    if (inner.top >= outer.top && inner.bottom <= outer.bottom) return;
    const still = matchMedia("(prefers-reduced-motion)").matches;
    pane.scrollBy({ top: inner.top - outer.top - outer.height / 3, behavior: still ? "instant" : behavior });
  }

  const keep = (source) => light((kept = source));
  const showAnswer = () => reveal(document.querySelector(".pane .mark"), "instant");

  document.addEventListener("pointerover", (event) => light(sourceOf(event) ?? kept));
  document.addEventListener("focusin", (event) => keep(sourceOf(event)));
  document.addEventListener("click", (event) => keep(sourceOf(event)));
  document.addEventListener("keydown", (event) => event.key === "Escape" && keep(null));
  document.addEventListener("audit-opened", showAnswer);
  showAnswer();
})();
