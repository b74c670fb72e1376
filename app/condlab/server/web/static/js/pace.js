// Takes a student to each round as the teacher opens it. The markup is in templates/parts/pace.html.

import { call, siteAddress } from "./api.js";
import { poll, refresh } from "./live.js";

// After the first poll, the server says how long to wait.
const FIRST_POLL_SECONDS = 3;

const marker = () => document.querySelector("[data-pace]");
const summary = (pace) => [pace.state, pace.current_round, ...pace.rounds, ...pace.ends_at.map(Date.parse)].join();
// The round that this page has already followed or offered. The page's own refresh may see a new one first.
let followed = marker() && JSON.parse(marker().dataset.pace).current_round;

async function follow() {
  if (!marker()) return;
  const { challenge, unanswered, pace: drawn } = marker().dataset;
  const pace = await call("GET", `/v1/challenges/${challenge}/pace`);
  const isOpen = (round) => pace.rounds[round - 1] === "open";
  const round = pace.current_round;
  // Leaving while a guess is being confirmed or sent would hide what became of it.
  const guessing = document.querySelector('[data-guess][aria-busy="true"]');
  if (round !== followed && pace.state === "open" && !guessing) {
    // Someone still at work on an open round keeps their place, and the page offers them a link.
    if (isOpen(round) && !isOpen(unanswered)) {
      // Starting it from here saves loading a page that would only start it.
      await call("POST", `/v1/challenges/${challenge}/rounds/${round}/session`);
      followed = round;
      return location.assign(siteAddress(`/play/${challenge}/rounds/${round}`));
    }
    followed = round;
  }
  if (summary(pace) !== summary(JSON.parse(drawn))) await refresh();
  return pace.poll_seconds;
}

// A request that fails is made again at the next poll, and the page's own refresh reports an outage.
poll(FIRST_POLL_SECONDS, () => follow().catch(() => {}));
