// Every look of every edge is already in the page. This only chooses which of them show.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const one = (selector) => document.querySelector(selector);

function show(element, visible) {
  if (element instanceof SVGElement) element.setAttribute("display", visible ? "inline" : "none");
  else element.hidden = !visible;
}

function enableStepping(slider) {
  const staged = all("[data-first]");
  const goTo = (wanted) => {
    slider.value = wanted;
    const stage = slider.valueAsNumber;
    const isLatest = stage === Number(slider.max);
    for (const element of staged) {
      show(element, Number(element.dataset.first) <= stage && stage <= Number(element.dataset.last));
    }
    for (const edge of all(".edge")) show(edge, edge.querySelector('[display="inline"]'));
    for (const note of all(".later-evidence")) show(note, !isLatest);
    const title = one(".stage:not([hidden]) strong").textContent;
    slider.setAttribute("aria-valuetext", title);
    one("#stage-title").textContent = title;
    // A button that is really disabled would drop the keyboard's focus.
    one("#earlier").setAttribute("aria-disabled", stage === 0);
    one("#later").setAttribute("aria-disabled", isLatest);
  };
  slider.addEventListener("input", () => goTo(slider.value));
  one("#earlier").addEventListener("click", () => goTo(slider.valueAsNumber - 1));
  one("#later").addEventListener("click", () => goTo(slider.valueAsNumber + 1));
  goTo(slider.max);
}

// Marks the edge whose link has this address and shows its evidence; any other address clears both.
function choose(address) {
  for (const story of all("#stories article")) {
    story.classList.toggle("chosen", `#${story.id}` === address);
  }
  for (const edge of all(".edge")) {
    if (edge.getAttribute("href") === address) edge.setAttribute("aria-current", "true");
    else edge.removeAttribute("aria-current");
  }
  one("#stories").scrollTop = 0;
}

function enableChoosing() {
  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#edge-"], .close');
    if (!link) return;
    event.preventDefault();
    choose(link.getAttribute("href"));
    if (link.closest("table")) {
      const edge = one(".edge[aria-current]") ?? one("#stories .chosen");
      edge.scrollIntoView({ block: "center" });
      edge.focus({ preventScroll: true });
    }
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") choose("");
  });
  choose(location.hash);
}

function enableFinding(box) {
  const rows = all("#targets tbody tr");
  box.addEventListener("input", () => {
    const wanted = box.value.trim().toLowerCase();
    for (const row of rows) show(row, row.textContent.toLowerCase().includes(wanted));
    const found = rows.filter((row) => !row.hidden).length;
    one("#found").textContent = wanted ? `${found} of the ${rows.length} listed here` : "";
  });
}

document.documentElement.classList.add("scripted");
for (const tools of all(".tools")) show(tools, true);
enableChoosing();
if (one("#stage")) enableStepping(one("#stage"));
enableFinding(one("#find"));
