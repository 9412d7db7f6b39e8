// Every page works without this. It refreshes the parts marked data-live, wires up printing, and folds the menu.
"use strict";

const REFRESH_MS = 10_000;

function replace(part, fresh) {
  if (!fresh || fresh.innerHTML === part.innerHTML) return;
  const focused = part.contains(document.activeElement) && document.activeElement;
  const scrollers = [...part.querySelectorAll(".scroll")];
  const offsets = scrollers.map((box) => box.scrollLeft);
  part.replaceChildren(...fresh.childNodes);
  const boxes = part.querySelectorAll(".scroll");
  boxes.forEach((box, place) => (box.scrollLeft = offsets[place] ?? 0));
  if (focused) {
    const href = focused.getAttribute("href");
    const same = [...part.querySelectorAll("a")].find((link) => link.getAttribute("href") === href);
    part.tabIndex = -1;
    (same ?? boxes[scrollers.indexOf(focused)] ?? part).focus({ preventScroll: true });
  }
}

async function refresh() {
  if (document.hidden) return;
  const stale = document.getElementById("stale");
  try {
    const answer = await fetch(location.href, { headers: { "X-Refresh": "1" }, signal: AbortSignal.timeout(REFRESH_MS) });
    if (answer.redirected) return location.assign("/login");
    stale.hidden = answer.ok;
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    for (const part of document.querySelectorAll("[data-live]")) replace(part, page.getElementById(part.id));
  } catch {
    stale.hidden = false;
  }
}

if (document.querySelector("[data-live]")) {
  setInterval(refresh, REFRESH_MS);
  document.addEventListener("visibilitychange", refresh);
}

// After a secret has been shown, a reload must fetch the page, and not make another.
if (document.querySelector("[data-once]")) history.replaceState(null, "", location.pathname);

document.querySelector("[data-print]")?.addEventListener("click", () => print());

// On a narrow screen the menu is folded away, and a wide chart starts at its middle, where the price is.
const menu = document.querySelector(".menu");
if (menu) {
  menu.hidden = false;
  menu.addEventListener("click", () => menu.setAttribute("aria-expanded", menu.getAttribute("aria-expanded") === "false"));
}
for (const box of document.querySelectorAll(".scroll:has(> .w1100)")) box.scrollLeft = (box.scrollWidth - box.clientWidth) / 2;
