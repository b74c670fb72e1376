// A round's page: the explorer, and the parts of the guess that need a script.

import { explorers } from "./exploring.js";
import { SketchPad } from "./sketch.js";

const signed = (points) => (points < 0 ? `−${-points}` : `+${points}`);

function showStakes(slider) {
  const [right, wrong] = JSON.parse(slider.dataset.stakes)[slider.value];
  const stakes = `${signed(right)} if right, ${signed(wrong)} if wrong`;
  document.getElementById("sureness").textContent = `${slider.value}%`;
  document.getElementById("stakes").textContent = stakes;
  slider.setAttribute("aria-valuetext", `${slider.value}%: ${stakes}`);
}

const slider = document.querySelector("[data-stakes]");
if (slider) {
  slider.addEventListener("input", () => showStakes(slider));
  showStakes(slider);
}

const pad = document.querySelector("[data-sketch]");
if (pad) new SketchPad(pad, explorers[0]);
