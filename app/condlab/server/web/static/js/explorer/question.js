// The query being put together. Its fields are the one record of what is selected; the chart only fills them in.

import { Problem } from "../api.js";
import { parseWhole, written } from "../numbers.js";
import { QUESTIONS } from "./log.js";
import { halves, parseRanges, toggled, typed } from "./ranges.js";

// Past this many draws their order is of no use to a person, and a histogram is far smaller.
const MOST_LISTED = 1000;

/** Math.random has too few bits for the largest domains. */
function randomPoint(size) {
  const [high, low] = crypto.getRandomValues(new BigUint64Array(2));
  return Number(((high << 64n) | low) % BigInt(size)) + 1;
}

export class Question {
  #second = false;

  /** The fields start empty: where to look is for the person to choose. */
  constructor(root, size, noun) {
    Object.assign(this, { size, noun });
    this.form = root.querySelector('[data-part="ask"]');
    this.fields = this.form.elements;
    this.tools = [...root.querySelectorAll(".segments input")];
  }

  get tool() {
    return this.tools.find((each) => each.checked).value;
  }

  /** Switches to a tool if the session offers it, and shows the fields of the one in use. */
  use(kind = this.tool) {
    const tool = this.tools.find((each) => each.value === kind);
    if (tool) tool.checked = true;
    for (const part of this.form.querySelectorAll("[data-tool]")) part.hidden = part.dataset.tool !== this.tool;
  }

  /** Makes the interval all that is `shown`, its own "lower" or "upper" half, or its neighbour on the "left". */
  chooseInterval(part, shown) {
    const [lo, hi] = this.ranges[0] ?? shown;
    const [parts, shift] = [halves([lo, hi]), Math.min(lo - 1, hi - lo + 1)];
    return this.pick(...{ shown, lower: parts[0], upper: parts.at(-1), left: [lo - shift, hi - shift] }[part]);
  }

  /** Makes the pair two different points, with every such pair equally likely. */
  chooseRandomPair() {
    const [x, other] = [randomPoint(this.size), randomPoint(this.size - 1)];
    return this.pick(...[x, other < x ? other : other + 1].sort((a, b) => a - b), true);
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
    return this.#second ? `The first ${this.noun} is ${x}. Pick the second.` : `The pair is ${x} and ${y}.`;
  }

  /** Sets up the question that a log entry asked. */
  repeat({ oracle, query, ranges }) {
    if (!ranges) return;
    if (oracle === "pcond") this.#set({ x: query.pair[0], y: query.pair[1] });
    if (oracle === "icond") this.#set({ from: ranges[0][0], to: ranges[0][1] });
    if (oracle === "cond") this.#set({ set: typed(ranges) });
    this.use(oracle);
  }

  #point(name) {
    const point = parseWhole(this.fields[name].value);
    if (point >= 1 && point <= this.size) return point;
    throw new Problem(`Type a whole number from 1 to ${written(this.size)}, or pick on the chart.`, name);
  }

  #subject() {
    if (this.tool === "samp") return {};
    if (this.tool === "pcond") return { pair: [this.#point("x"), this.#point("y")] };
    if (this.tool === "icond") return { interval: [this.#point("from"), this.#point("to")].sort((a, b) => a - b) };
    const ranges = parseRanges(this.fields.set.value);
    if (!ranges?.length) throw new Problem("Pick some bars, or type numbers and ranges such as 1 4 7-9.", "set");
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
