// Drawing a distribution with a finger, a mouse or the arrow keys. The weights live in the form's own field.

import { clamp, shape, toast } from "./dom.js";
import { countIn } from "./explorer/log.js";
import { items, parseNumber, stretch } from "./numbers.js";

const TOP = 100;
const FLAT = 40;
// What is copied or typed in is scaled to this, to leave room for raising the tallest bar.
const TALLEST = 85;
const STEPS = { ArrowUp: 2, ArrowDown: -2, PageUp: 10, PageDown: -10 };

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

export class SketchPad {
  #cursor = 0;
  #stroke = null;

  constructor(root, explorer) {
    Object.assign(this, { root, explorer, bins: explorer.view.bins });
    this.pad = root.querySelector(".pad");
    this.field = root.querySelector('[name="answer"]');
    this.draft = `sketch/${explorer.session}`;
    this.field.value = sessionStorage.getItem(this.draft) ?? this.field.value;
    this.heights = this.bins.map(() => FLAT);
    if (!this.#readField()) this.#set(this.heights);
    this.ready = true;
    this.field.addEventListener("input", () => this.#readField());
    this.pad.addEventListener("pointerdown", (event) => {
      this.pad.setPointerCapture(event.pointerId);
      this.#paint(event);
    });
    this.pad.addEventListener("pointermove", (event) => this.#stroke && this.#paint(event));
    this.pad.addEventListener("lostpointercapture", () => (this.#stroke = null));
    this.pad.addEventListener("keydown", (event) => this.#key(event));
    const tools = { copy: () => this.#copy(), smooth: () => this.#smooth(), flat: () => this.#set(this.bins.map(() => FLAT)) };
    for (const button of root.querySelectorAll("[data-pad]")) button.addEventListener("click", tools[button.dataset.pad]);
  }

  #readField() {
    const weights = items(this.field.value).map(parseNumber);
    if (weights.length !== this.bins.length || !weights.every((weight) => weight >= 0)) return false;
    const most = Math.max(...weights);
    const scale = most > TOP || (most > 0 && most < TOP / 4) ? TALLEST / most : 1;
    this.heights = weights.map((weight) => weight * scale);
    this.#draw();
    return true;
  }

  #set(heights) {
    this.heights = heights.map((height) => Math.round(clamp(height, 0, TOP) * 10) / 10);
    this.field.value = this.heights.join(" ");
    if (this.ready) this.field.form.dispatchEvent(new Event("input"));
    this.#draw();
  }

  /** A quick stroke skips bars, so those in between are filled in along a line. */
  #paint(event) {
    const box = this.pad.getBoundingClientRect();
    const bar = clamp(Math.floor(((event.clientX - box.left) / box.width) * this.bins.length), 0, this.bins.length - 1);
    const height = (TOP * (box.bottom - event.clientY)) / box.height;
    const [from, start] = this.#stroke ?? [bar, height];
    this.#stroke = [bar, height];
    this.#cursor = bar;
    this.#set(this.heights.map((old, k) => {
      if (k === bar) return height;
      return (k - from) * (k - bar) < 0 ? start + ((height - start) * (k - from)) / (bar - from) : old;
    }));
  }

  #key(event) {
    const last = this.bins.length - 1;
    const target = { ArrowLeft: this.#cursor - 1, ArrowRight: this.#cursor + 1, Home: 0, End: last }[event.key];
    if (target === undefined && !(event.key in STEPS)) return;
    event.preventDefault();
    this.#cursor = clamp(target ?? this.#cursor, 0, last);
    this.#set(this.heights.map((height, k) => height + (k === this.#cursor ? (STEPS[event.key] ?? 0) : 0)));
  }

  /** Only draws from a set that holds the whole window say how its bins compare. */
  #copy() {
    const counts = countIn(this.explorer.log.holding(this.explorer.view.window), this.bins);
    const most = Math.max(...counts);
    if (most) this.#set(counts.map((count) => (TALLEST * count) / most));
    else toast("There is nothing to copy yet. First draw from the whole stretch that you are to sketch.");
  }

  #smooth() {
    const old = this.heights;
    this.#set(old.map((height, k) => ((old[k - 1] ?? height) + 4 * height + (old[k + 1] ?? height)) / 6));
  }

  #draw() {
    sessionStorage.setItem(this.draft, this.field.value);
    const bars = this.heights.map((height, k) =>
      shape("rect", { class: "bar given", x: k + 0.08, width: 0.84, y: TOP - height, height }));
    const cursor = shape("rect", { class: "selected", x: this.#cursor, width: 1, y: 0, height: TOP });
    const frame = { viewBox: `0 0 ${bars.length} ${TOP}`, preserveAspectRatio: "none", "aria-hidden": "true" };
    this.pad.replaceChildren(shape("svg", frame, cursor, ...bars));
    const share = (100 * this.heights[this.#cursor]) / (sum(this.heights) || 1);
    this.root.querySelector(".readout").textContent = `${stretch(...this.bins[this.#cursor])}: ${share.toFixed(1)}% of your sketch`;
  }
}
