// The query being put together. Its fields are the one record of what is selected; the chart only fills them in.

import { Problem } from "../api.js";
import { parseWhole, written } from "../numbers.js";
import { QUESTIONS } from "./log.js";
import { parseRanges, toggled, typed } from "./ranges.js";

// Past this many draws their order is of no use to a person, and a histogram is far smaller.
const MOST_LISTED = 1000;
const ADVICE = {
  samp: "Draws come from the whole domain. Drag across the chart to zoom in.",
  pcond: "Each draw is one of two points. Pick them on the chart, or type them.",
  icond: "Draws come from one interval. Drag across the chart, or type its ends.",
  cond: "Draws come from any set. Click or drag on the chart to add and remove, or type it.",
};

export class Question {
  #second = false;

  constructor(root, size, window) {
    this.size = size;
    this.form = root.querySelector('[data-part="ask"]');
    this.fields = this.form.elements;
    this.tools = [...root.querySelectorAll(".segments input")];
    this.#set({ x: window[0], y: Math.min(size, window[0] + 1), from: window[0], to: window[1] });
    if (window[1] - window[0] + 1 < size) this.#set({ set: typed([window]) });
  }

  get tool() {
    return this.tools.find((each) => each.checked).value;
  }

  /** Switches to the first of these tools that the session offers. */
  prefer(...kinds) {
    const tool = kinds.map((kind) => this.tools.find((each) => each.value === kind)).find(Boolean);
    if (tool) tool.checked = true;
    for (const field of this.form.querySelectorAll("[data-tool]")) field.hidden = field.dataset.tool !== this.tool;
    this.form.querySelector('[data-part="advice"]').textContent = ADVICE[this.tool];
  }

  #set(texts) {
    for (const [name, text] of Object.entries(texts)) this.fields[name].value = text;
  }

  /** Takes a stretch picked on the chart, and says what came of it. */
  pick(lo, hi, dragged) {
    if (this.tool === "icond") {
      this.#set({ from: lo, to: hi });
      return `The interval is ${written(lo)} to ${written(hi)}.`;
    }
    if (this.tool === "cond") {
      this.#set({ set: typed(toggled(parseRanges(this.fields.set.value) ?? [], [lo, hi])) });
      return `The set is ${this.fields.set.value.slice(0, 80) || "empty"}.`;
    }
    this.#set(dragged ? { x: lo, y: hi } : { [this.#second ? "y" : "x"]: lo });
    this.#second = !dragged && !this.#second;
    const [x, y] = [this.fields.x.value, this.fields.y.value];
    return this.#second ? `The first point is ${x}. Pick the second.` : `The pair is ${x} and ${y}.`;
  }

  /** Sets up the question that a log entry asked. */
  repeat({ oracle, query, ranges }) {
    if (!ranges) return;
    if (oracle === "pcond") this.#set({ x: query.pair[0], y: query.pair[1] });
    if (oracle === "icond") this.#set({ from: ranges[0][0], to: ranges[0][1] });
    if (oracle === "cond") this.#set({ set: typed(ranges) });
    this.prefer(oracle);
  }

  #point(name) {
    const point = parseWhole(this.fields[name].value);
    if (point >= 1 && point <= this.size) return point;
    throw new Problem(`Points are whole numbers from 1 to ${written(this.size)}.`, name);
  }

  #subject() {
    if (this.tool === "samp") return {};
    if (this.tool === "pcond") return { pair: [this.#point("x"), this.#point("y")] };
    if (this.tool === "icond") return { interval: [this.#point("from"), this.#point("to")].sort((a, b) => a - b) };
    const ranges = parseRanges(this.fields.set.value);
    if (!ranges?.length) throw new Problem("Pick some bars, or type points and ranges such as 1 4 7-9.", "set");
    return { set: { ranges } };
  }

  /** The selected set; empty while the fields do not make one. */
  get ranges() {
    try {
      return QUESTIONS[this.tool](this.#subject(), this.size);
    } catch {
      return [];
    }
  }

  body() {
    const subject = this.#subject();
    const n = parseWhole(this.fields.n.value);
    if (!(n >= 1)) throw new Problem("Ask for a whole number of draws, from 1.", "n");
    return { ...subject, n, reply: n > MOST_LISTED ? "histogram" : "draws" };
  }
}
