// The words under the chart: the tally for the selected set, and the history.

import { element } from "../dom.js";
import { counted, stretch, written } from "../numbers.js";
import { countIn, eachDraw } from "./log.js";
import { halves } from "./ranges.js";

const MOST_PARTS = 8;
const MOST_DRAWS = 30;

export const capital = (word) => word[0].toUpperCase() + word.slice(1);
export const total = (counts) => counts.reduce((sum, count) => sum + count, 0);

function repeats(entries, noun) {
  const seen = new Set();
  let draws = 0;
  eachDraw(entries, (point, count) => {
    seen.add(point);
    draws += count;
  });
  return [counted(draws, "sample"), counted(seen.size, `different ${noun}`)];
}

/**
 * All the draws ever made from the selected set, split over its parts; one interval is split in halves.
 * `fair` is what a fair distribution answered to the same entries, if that is wanted.
 */
export function tally(tool, ranges, entries, fair, { noun, name }) {
  if (!entries.length) return [];
  const aside = (text) => (fair ? [element("span", { class: "muted" }, `The fair draws ${text()}.`)] : []);
  if (tool === "samp") {
    return [`${repeats(entries, noun).join(" so far, on ")}.`, ...aside(() => `fell on ${repeats(fair, noun)[1]}`)];
  }
  const subject = { pcond: "this pair", icond: "this interval", cond: "this set" }[tool];
  if (entries.at(-1).answer.failed) return [`Nothing to draw: no ${noun} in ${subject} ever comes up.`];
  const parts = ranges.length === 1 ? halves(ranges[0]) : ranges;
  const counts = countIn(entries, parts);
  const sum = total(counts);
  const only = sum === 1 ? `: ${name(entries.flatMap((entry) => entry.points)[0])}` : "";
  const heading = element("strong", {}, `${counted(sum, "draw")} from ${subject} so far${only}`);
  if (parts.length > MOST_PARTS || sum < 2) return [heading];
  const rows = parts.map(([lo, hi], k) =>
    element("div", { class: "share" },
      element("span", {}, lo === hi ? `${capital(noun)} ${name(lo)}` : stretch(lo, hi)),
      element("progress", { max: sum, value: counts[k], "aria-hidden": "true" }),
      element("span", { class: "num" }, `${written(counts[k])} · ${((100 * counts[k]) / sum).toFixed(1)}%`)));
  return [heading, ...rows, ...aside(() => `split ${countIn(fair, parts).map(written).join(" to ")}`)];
}

export function asked({ oracle, batch, query, answer, ranges }) {
  if (batch) return `${oracle.toUpperCase()} batch of ${written(answer.wins.length)}`;
  if (oracle === "samp") return "Sample";
  if (oracle === "pcond") return `Pair ${query.pair.map(written).join(" and ")}`;
  const shown = ranges.slice(0, MOST_PARTS).map(([lo, hi]) => stretch(lo, hi)).join("; ");
  return `${oracle === "icond" ? "Interval" : "Set"} ${shown}${ranges.length > MOST_PARTS ? "; …" : ""}`;
}

export function answered(entry, most = MOST_DRAWS) {
  const { batch, answer, oracle, ranges, points } = entry;
  const listed = (numbers) => numbers.slice(0, most).map((each) => each ?? "–").join(" ") + (numbers.length > most ? " …" : "");
  if (batch) return `wins ${listed(answer.wins)}`;
  if (answer.failed) return "nothing to draw";
  if (answer.counts) return `counts ${listed(answer.counts)}`;
  if (oracle === "pcond") return countIn([entry], ranges).map((count, k) => `${written(count)} × ${ranges[k][0]}`).join(", ");
  return answer.draws ? listed(answer.draws) : counted(points.length, "different value");
}

export function historyRows(entries, choose) {
  return [...entries].reverse().map((entry) => {
    const [question, answer] = [asked(entry), answered(entry)];
    const when = entry.at ? `\n${new Date(entry.at).toLocaleString()}` : "";
    const button = element("button", { type: "button", title: `${question}: ${answer}${when}` },
      element("span", { class: "muted" }, entry.seq),
      element("span", {}, question),
      element("span", { class: "muted" }, answer),
      element("span", { class: "num" }, `−${written(entry.cost)}`));
    button.addEventListener("click", () => choose(entry));
    return element("li", {}, button);
  });
}

export function historyCount(entries, listed, length) {
  const text = counted(length, "request");
  if (entries.length < length) return `${text}; the chart holds ${written(entries.length)} of them`;
  return listed.length < length ? `${text}; the last ${listed.length} are listed` : text;
}
