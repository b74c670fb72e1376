// The stretch of the domain on show, and its bars. Every sum here stays within 2^53, so all are exact.

import { clamp } from "../dom.js";

const FEWEST_POINTS = 8;
const ZOOM = 4;
// Single points may be this thin; bars that pool points are wider, to be easy to hit.
const POINT_PIXELS = 2.5;
const BAR_PIXELS = 12;
// From this length on, bars that differ by one point look alike, and that beats a sliver at the end.
const EVEN_FROM = 20;

export const half = (count) => (count - (count % 2)) / 2;

/** A round bar length: a power of two where the span is one, or else 1, 2 or 5 times a power of ten. */
function barLength(span, most) {
  const least = span / most;
  if (2 ** Math.round(Math.log2(span)) === span) return Math.max(1, 2 ** Math.ceil(Math.log2(least)));
  for (let power = 1; ; power *= 10) {
    const fit = [1, 2, 5].find((factor) => factor * power >= least);
    if (fit) return fit * power;
  }
}

/** The index of the range that holds the point, among ascending disjoint [lo, hi] ranges; or -1. */
export function locate(ranges, point) {
  let [low, high] = [0, ranges.length - 1];
  while (low <= high) {
    const middle = (low + high) >> 1;
    if (point < ranges[middle][0]) high = middle - 1;
    else if (point > ranges[middle][1]) low = middle + 1;
    else return middle;
  }
  return -1;
}

export class View {
  /** `bins` are a round's own, which become the bars whenever exactly their window is on show. */
  constructor(size, bins) {
    this.size = size;
    this.bins = bins?.lo.map((lo, k) => [lo, bins.hi[k]]);
    this.window = bins ? [bins.lo[0], bins.hi.at(-1)] : [1, size];
    [this.lo, this.hi] = this.window;
  }

  get span() {
    return this.hi - this.lo + 1;
  }

  show(lo, hi) {
    this.place(lo, hi - lo + 1);
  }

  place(lo, span) {
    span = clamp(span, Math.min(FEWEST_POINTS, this.size), this.size);
    this.lo = clamp(lo, 1, this.size - span + 1);
    this.hi = this.lo + (span - 1);
  }

  /** Zooms about a stretch, which stays whole and in its place on the screen as nearly as it can. */
  zoom(inward, [from, to] = [this.lo, this.hi]) {
    const point = from + half(to - from);
    const span = inward ? Math.max(FEWEST_POINTS, Math.ceil(this.span / ZOOM)) : Math.min(this.size, this.span * ZOOM);
    const before = Math.min(span - 1, Math.floor(((point - this.lo) / this.span) * span));
    this.place(to - from < span ? clamp(point - before, to - span + 1, from) : point - before, span);
  }

  pan(direction) {
    const room = direction > 0 ? this.size - this.hi : this.lo - 1;
    this.place(this.lo + direction * Math.min(room, half(this.span)), this.span);
  }

  bars(pixels) {
    if (this.bins && this.lo === this.window[0] && this.hi === this.window[1]) return this.bins;
    const length = this.span <= pixels / POINT_PIXELS ? 1 : barLength(this.span, Math.max(4, pixels / BAR_PIXELS));
    if (length >= EVEN_FROM && this.span % length) return this.#evenBars(Math.round(this.span / length));
    const bars = [];
    for (let lo = this.lo; ; lo += length) {
      bars.push([lo, lo + Math.min(length - 1, this.hi - lo)]);
      if (bars.at(-1)[1] === this.hi) return bars;
    }
  }

  #evenBars(count) {
    const offset = (k) => Number((BigInt(this.span) * BigInt(k)) / BigInt(count));
    return Array.from({ length: count }, (_, k) => [this.lo + offset(k), this.lo + (offset(k + 1) - 1)]);
  }
}
