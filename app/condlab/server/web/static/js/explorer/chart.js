// Draws the histogram, and turns pointer and keys into picks of bars.

import { clamp, shape } from "../dom.js";
import { written } from "../numbers.js";
import { without } from "./ranges.js";
import { half } from "./view.js";

const TOP = 18;
const BOTTOM = 30;
const CHARACTER = 6.7;
const MOST_MARKS = 500;

const centred = (x, y, words, more) => shape("text", { x, y, "text-anchor": "middle", ...more }, words);

export class Chart {
  bars = [];
  /** The bar under the pointer or the keyboard, and the one where a stretch began. */
  cursor = null;
  anchor = null;

  /** `on` has pick(lo, hi, dragged), point(index), zoom(inward, bar) and pan(direction). */
  constructor(root, view, on) {
    Object.assign(this, { root, view, on });
    this.drawing = shape("g");
    this.marker = shape("rect", { class: "cursor" });
    root.append(shape("svg", { "aria-hidden": "true" }, this.drawing, this.marker));
    root.addEventListener("pointerdown", (event) => this.#press(event));
    root.addEventListener("pointermove", (event) => this.#moveTo(this.#barAt(event)));
    root.addEventListener("pointerup", () => this.#release());
    root.addEventListener("pointercancel", () => this.#moveTo(this.cursor, null));
    root.addEventListener("keydown", (event) => this.#key(event));
    root.addEventListener("wheel", (event) => this.#pinch(event), { passive: false });
  }

  get width() {
    return this.root.clientWidth;
  }

  get #floor() {
    return this.root.clientHeight - BOTTOM;
  }

  /** The bar under the cursor, if any. */
  get bar() {
    return this.bars[this.cursor];
  }

  #across([lo, hi], least = 0) {
    const scale = this.width / this.view.span;
    const width = Math.max(least, (hi - lo + 1) * scale);
    return { x: Math.min((lo - this.view.lo) * scale, this.width - width), width };
  }

  /** `rows` come from rows.js. They stand one above the other, each on a scale of its own. `empty` are shaded. */
  draw(bars, rows, selection, empty, name) {
    this.bars = bars;
    this.anchor = null;
    if (this.cursor !== null) this.cursor = Math.min(this.cursor, bars.length - 1);
    const axis = shape("path", { class: "axis", d: `M0 ${this.#floor}H${this.width}` });
    const parts = [...this.#marks(selection, empty), ...this.#rows(rows, empty), axis, ...this.#labels(name), ...this.#track()];
    this.drawing.replaceChildren(...parts);
    this.#drawCursor();
  }

  /** Where those parts of the ranges lie that are on show. */
  #places(ranges) {
    const { lo, hi } = this.view;
    const shown = ranges.filter((range) => range[1] >= lo && range[0] <= hi).slice(0, MOST_MARKS);
    return shown.map(([from, to]) => this.#across([Math.max(from, lo), Math.min(to, hi)], 4));
  }

  *#marks(selection, empty) {
    for (const place of this.#places(selection)) {
      yield shape("rect", { class: "selected", ...place, y: 0, height: this.#floor });
      yield shape("rect", { class: "picked", ...place, y: 0, height: 3 });
    }
    for (const place of this.#places(empty)) yield shape("rect", { class: "nothing", ...place, y: 3, height: this.#floor - 3 });
  }

  *#rows(rows, empty) {
    if (!rows.length) {
      const unknown = empty.reduce(without, [[this.view.lo, this.view.hi]]);
      const known = unknown.length ? "Nothing in the grey part ever comes up" : "Nothing here ever comes up";
      yield centred(this.width / 2, this.#floor / 2, this.#places(empty).length ? known : "No draws here yet");
    }
    const height = this.#floor / rows.length;
    for (const [k, row] of rows.entries()) {
      if (k) yield shape("path", { class: "divider", d: `M0 ${k * height}H${this.width}` });
      yield* this.#columns(row, (k + 1) * height, height - TOP);
    }
  }

  /** Fair draws, if there are any, take the right half of each bar's place. */
  *#columns({ kind, counts, landed, fair }, floor, room) {
    const series = fair ? [[counts, kind], [fair, "fair"]] : [[counts, kind]];
    const most = Math.max(...counts, ...(fair ?? []));
    const roomy = this.#across(this.bars[0]).width / series.length > written(most).length * CHARACTER + 2;
    if (!roomy) yield shape("text", { x: 4, y: floor - room - 5 }, `tallest: ${written(most)}`);
    for (const [k, bar] of this.bars.entries()) {
      const place = this.#across(bar, 2);
      const gap = Math.min(place.width / 10, 4);
      const width = (place.width - 2 * gap) / series.length;
      for (const [side, [heights, name]] of series.entries()) {
        if (!heights[k]) continue;
        const [x, height] = [place.x + gap + side * width, Math.max(1, (heights[k] * room) / most)];
        yield shape("rect", { class: `bar ${name}`, x, y: floor - height, width, height });
        if (roomy) yield centred(x + width / 2, floor - height - 4, written(heights[k]), side ? {} : { class: "count" });
        if (!side && landed[k]) yield shape("rect", { class: "landed", x, y: floor - height, width, height: (height * landed[k]) / heights[k] });
      }
    }
  }

  *#labels(name) {
    const y = this.#floor + 15;
    if (this.bars.length < this.view.span) {
      yield shape("text", { x: 0, y }, written(this.view.lo));
      return yield shape("text", { x: this.width, y, "text-anchor": "end" }, written(this.view.hi));
    }
    const names = this.bars.map(([point]) => name(point).slice(0, 21));
    const room = (Math.max(...names.map((each) => each.length)) + 1) * CHARACTER;
    const every = Math.ceil(room / this.#across(this.bars[0]).width);
    for (let k = half(every); k < names.length; k += every) {
      const { x, width } = this.#across(this.bars[k]);
      if (every === 1 || x + (width + room) / 2 <= this.width) {
        yield centred(x + width / 2, y, names[k]);
      }
    }
  }

  /** Where the view lies in the whole domain. */
  *#track() {
    const { lo, span, size } = this.view;
    if (span === size) return;
    const line = { y: this.#floor + BOTTOM - 6, height: 4, rx: 2 };
    const width = Math.max(6, (span / size) * this.width);
    yield shape("rect", { class: "track", x: 0, width: this.width, ...line });
    yield shape("rect", { class: "bar", x: Math.min(((lo - 1) / size) * this.width, this.width - width), width, ...line });
  }

  #stretch() {
    const ends = [this.cursor, this.anchor ?? this.cursor];
    return [this.bars[Math.min(...ends)][0], this.bars[Math.max(...ends)][1]];
  }

  #drawCursor() {
    const place = this.cursor === null ? { x: 0, width: 0 } : this.#across(this.#stretch());
    for (const [name, value] of Object.entries({ ...place, height: this.#floor })) this.marker.setAttribute(name, value);
  }

  #barAt(event) {
    const x = event.clientX - this.root.getBoundingClientRect().left;
    return Math.max(0, this.bars.findLastIndex((bar) => this.#across(bar).x <= x));
  }

  #moveTo(cursor, anchor = this.anchor) {
    if (cursor === this.cursor && anchor === this.anchor) return;
    Object.assign(this, { cursor, anchor });
    this.#drawCursor();
    this.on.point(cursor);
  }

  #press(event) {
    if (event.button !== 0) return;
    this.root.setPointerCapture(event.pointerId);
    const bar = this.#barAt(event);
    this.#moveTo(bar, bar);
  }

  #release() {
    if (this.anchor === null) return;
    const [lo, hi] = this.#stretch();
    const dragged = this.anchor !== this.cursor;
    this.#moveTo(this.cursor, null);
    this.on.pick(lo, hi, dragged);
  }

  #pinch(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    // A trackpad sends a stream of small steps.
    this.pinched = (this.pinched ?? 0) + event.deltaY;
    if (Math.abs(this.pinched) < 40) return;
    this.on.zoom(this.pinched < 0, this.bars[this.#barAt(event)]);
    this.pinched = 0;
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [here, last] = [this.cursor ?? 0, this.bars.length - 1];
    const first = this.cursor === null && !event.shiftKey;
    const target = { ArrowLeft: first ? 0 : here - 1, ArrowRight: first ? 0 : here + 1, Home: 0, End: last }[event.key];
    if (target !== undefined) {
      if (!event.shiftKey && (target < 0 || target > last)) this.on.pan(Math.sign(target));
      else this.#moveTo(clamp(target, 0, last), event.shiftKey ? (this.anchor ?? here) : null);
    } else if (event.key === "Enter" || event.key === " ") {
      this.#moveTo(here, this.anchor ?? here);
      this.#release();
    } else if ("+=-".includes(event.key)) {
      this.on.zoom(event.key !== "-", this.bar);
    } else if (event.key === "Escape") {
      this.#moveTo(this.cursor, null);
    } else {
      return;
    }
    event.preventDefault();
  }
}
