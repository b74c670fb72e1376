// A round's page: the explorer, the parts of the guess that need a script, and the reveal that follows it.

import { focusOn } from "./dom.js";
import { explorers } from "./exploring.js";
import { fetchPage } from "./live.js";
import { SketchPad } from "./sketch.js";
import { startStakes } from "./stakes.js";

/** The reveal is too much work for a page that is polled, so it is fetched once. If that fails, its link stays. */
async function showReveal(justGuessed) {
  const link = document.querySelector("a[data-reveal]");
  const card = link && (await fetchPage(link.href)).response?.querySelector(".reveal");
  if (!card) return;
  link.replaceWith(card);
  if (justGuessed) focusOn(card, "start");
}

startStakes();
const pad = document.querySelector("[data-sketch]");
if (pad) new SketchPad(pad, explorers[0]);

// On a narrow screen all is in one column, where an open history would push what follows a screen further down.
if (matchMedia("(max-width: 58rem)").matches) document.querySelector(".explorer .history").open = false;

document.getElementById("revealed")?.addEventListener("redrawn", () => {
  showReveal(document.querySelector(".answer form").getAttribute("aria-busy") === "true");
});
showReveal(false);
