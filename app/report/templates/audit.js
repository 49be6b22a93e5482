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
    if (source.closest(".pane")) return;
    reveal(document.querySelector(".pane .mark.lit") ?? document.querySelector(".region.lit"), "smooth");
  }

  // Scrolls the pane of pages alone: moving the whole window would take away what is being pointed at.
  function reveal(box, behavior) {
    if (!box) return;
    const pane = box.closest(".pane");
    const inner = box.getBoundingClientRect();
    const outer = pane.getBoundingClientRect();
    const offset = (from, to) =>
      inner[from] >= outer[from] && inner[to] <= outer[to] ? 0 : (inner[from] + inner[to] - outer[from] - outer[to]) / 2;
    const still = matchMedia("(prefers-reduced-motion)").matches;
    pane.scrollBy({
      top: offset("top", "bottom"),
      left: offset("left", "right"),
      behavior: still ? "instant" : behavior,
    });
  }

  const keep = (source) => light((kept = source));
  const showAnswer = () => reveal(document.querySelector(".pane .mark"), "instant");

  document.addEventListener("pointerover", (event) => light(sourceOf(event) ?? kept));
  document.addEventListener("focusin", (event) => keep(sourceOf(event)));
  document.addEventListener("click", (event) => keep(sourceOf(event)));
  document.addEventListener("keydown", (event) => event.key === "Escape" && keep(null));
  document.addEventListener("audit-opened", showAnswer);
  document.addEventListener("change", showAnswer); // The pages were enlarged, or put back.
  showAnswer();
})();
