// Which draws the chart shows. Draws from different sets are added up only where that cannot make a false peak.

import { counted } from "../numbers.js";
import { countIn, holds } from "./log.js";
import { fairDraws } from "./simulate.js";
import { asked, total } from "./summaries.js";

/** What a fair distribution might have answered to each entry. It depends on the questions alone. */
export class FairAnswers {
  #made = new WeakMap();

  /** Null if any of the entries is a batch, or has too many draws to imitate. */
  to(entries) {
    const answers = entries.map((entry) => {
      if (!this.#made.has(entry)) {
        const imitable = entry.ranges && !entry.answer.counts;
        this.#made.set(entry, imitable ? fairDraws(entry.ranges, entry.cost) : null);
      }
      return this.#made.get(entry);
    });
    return answers.includes(null) ? null : answers;
  }
}

/**
 * Up to two rows of bars. The first has the draws from every set that holds the whole view: within the view,
 * all of those follow one law. The second has `narrow`, the entries on one smaller set.
 * A row's `landed` are those of its counts that came from the entry `latest`.
 */
export function rowsOf(log, view, bars, narrow, fair, latest) {
  const shown = [view.lo, view.hi];
  const row = (kind, entries, source) => {
    const [counts, answers] = [countIn(entries, bars), fair?.to(entries)];
    const caption = `${counted(total(counts), "draw")} ${source}`;
    const landed = countIn(entries.filter((entry) => entry.seq === latest?.seq), bars);
    return { kind, counts, landed, caption, fair: answers && countIn(answers, bars) };
  };
  const rows = [row("plain", log.holding(shown), "from all that is shown")];
  if (narrow.length && !holds(narrow[0], shown)) rows.push(row("given", narrow, `from: ${asked(narrow[0])}`));
  return rows.filter((each) => total(each.counts) || total(each.fair ?? []));
}
