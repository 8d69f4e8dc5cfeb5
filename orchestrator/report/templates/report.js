// Every style of every edge is already in the page. This only chooses which of them show.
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
  for (const details of all("#details article")) {
    details.classList.toggle("chosen", `#${details.id}` === address);
  }
  for (const edge of all(".edge")) {
    if (edge.getAttribute("href") === address) edge.setAttribute("aria-current", "true");
    else edge.removeAttribute("aria-current");
  }
  one("#details").scrollTop = 0;
}

function enableChoosing() {
  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#edge-"], .close');
    if (!link) return;
    event.preventDefault();
    choose(link.getAttribute("href"));
    if (link.closest("table")) {
      const edge = all(".edge[aria-current]").find((each) => each.getClientRects().length) ?? one("#details .chosen");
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

// The rows are written surest first. A second click on a heading turns its order round.
function enableSorting(body) {
  const surest = [...body.rows];
  const name = (row) => row.cells[0].textContent;
  const byName = [...surest].sort((a, b) => name(a).localeCompare(name(b), "en", { numeric: true }));
  const orders = { name: [byName, "ascending", "descending"], sure: [surest, "descending", "ascending"] };
  for (const button of all("[data-sort]")) {
    button.addEventListener("click", () => {
      const [rows, usual, turned] = orders[button.dataset.sort];
      const isTurned = button.dataset.order === usual;
      for (const other of all("[data-sort]")) delete other.dataset.order;
      button.dataset.order = isTurned ? turned : usual;
      body.append(...(isTurned ? [...rows].reverse() : rows));
    });
  }
}

document.documentElement.classList.add("scripted");
for (const tools of all(".tools")) show(tools, true);
enableChoosing();
if (one("#stage")) enableStepping(one("#stage"));
enableFinding(one("#find"));
enableSorting(one("#targets tbody"));
