// A session's log: fetching it, and reading the draws out of its entries.

import { request } from "../api.js";
import { fromWire, merged, signature, without } from "./ranges.js";
import { locate } from "./view.js";

// A tester's log can run to gigabytes. The page reads from near its end, and no more than a phone can hold.
const MOST_ENTRIES = 2000;
const MOST_CHARACTERS = 16e6;

export const QUESTIONS = {
  samp: (_, size) => [[1, size]],
  pcond: (query) => merged(query.pair.map((point) => [point, point])),
  icond: (query) => [query.interval],
  cond: (query) => fromWire(query.set),
};

/** The points that an answer names, and how often each came. `counts` is null for once each. */
function drawn({ oracle, batch, query, answer }) {
  if (answer.histogram) return answer.histogram;
  if (!batch || oracle !== "pcond") return { points: answer.draws ?? [], counts: null };
  const wins = answer.wins.map((won) => won ?? 0);
  const losses = answer.wins.map((won, k) => (won === null ? 0 : (query.n[k] ?? query.n) - won));
  return { points: query.x.concat(query.y), counts: wins.concat(losses) };
}

async function* exported(session, after) {
  const reply = await request("GET", `/v1/sessions/${session}/log/export?after=${after}`);
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let [rest, characters] = ["", 0];
  while (characters < MOST_CHARACTERS) {
    const { value, done } = await reader.read();
    if (done) return;
    characters += value.length;
    const lines = value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    for (const line of lines) yield JSON.parse(line);
  }
  await reader.cancel();
}

async function* paged(route, after) {
  for (let characters = 0; after !== null && characters < MOST_CHARACTERS; ) {
    const text = await (await request("GET", `${route}&after=${after}`)).text();
    const page = JSON.parse(text);
    characters += text.length;
    yield* page.entries;
    after = page.next;
  }
}

/** Whether the set that an entry asked about holds all of a stretch, even if it was typed in pieces. */
export const holds = ({ ranges }, stretch) => Boolean(ranges) && !ranges.reduce(without, [stretch]).length;

export class Log {
  entries = [];
  /** Every entry up to this one has been fetched, or passed over. */
  through = 0;
  #seen = new Set();

  constructor(size, session, route) {
    this.size = size;
    this.source = (after) => (route ? paged(route, after) : exported(session, after));
  }

  add(entry) {
    if (entry.seq === this.through + 1) this.through = entry.seq;
    if (this.#seen.has(entry.seq)) return;
    this.#seen.add(entry.seq);
    const ranges = entry.batch ? null : QUESTIONS[entry.oracle](entry.query, this.size);
    this.entries.push({ ...entry, ...drawn(entry), ranges, signature: ranges && signature(ranges) });
    if (this.entries.at(-2)?.seq > entry.seq) this.entries.sort((a, b) => a.seq - b.seq);
  }

  /** Fetches what is missing from a log of that length. */
  async catchUp(length) {
    if (length <= this.through) return;
    for await (const entry of this.source(Math.max(this.through, length - MOST_ENTRIES))) this.add(entry);
    this.through = Math.max(this.through, length);
  }

  /** The entries whose sets hold all of a stretch. Only their draws say how its parts compare. */
  holding(stretch) {
    return this.entries.filter((entry) => holds(entry, stretch));
  }

  /** The stretches from which a query found nothing to draw. */
  get empty() {
    return merged(this.entries.flatMap(({ ranges, answer }) => (answer.failed && ranges) || []));
  }

  /** The entries that asked about exactly this set. */
  about(ranges) {
    const wanted = signature(ranges);
    return this.entries.filter((entry) => entry.signature === wanted);
  }
}

export function eachDraw(entries, visit) {
  for (const { points, counts } of entries) points.forEach((point, k) => visit(point, counts ? counts[k] : 1));
}

/** How many of the entries' draws fell in each range. */
export function countIn(entries, ranges) {
  const totals = ranges.map(() => 0);
  eachDraw(entries, (point, count) => {
    const index = locate(ranges, point);
    if (index >= 0) totals[index] += count;
  });
  return totals;
}
