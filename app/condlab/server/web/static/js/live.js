// Keeps a page current: fetches it again and swaps in each [data-live] region that the server drew differently.

import { pause } from "./api.js";

const drawn = new Map();
const TIMEOUT_MS = 30000;
// The end of a press is not always reported, and a tap's click comes a moment after it.
const LONGEST_PRESS_MS = 5000;
const CLICK_DELAY_MS = 100;
let asked = 0;
let shown = 0;
let pressedUntil = 0;

// Unlike fetch, this hands back a parsed document, so no script here turns a string into markup.
export function fetchPage(address = location.href) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("GET", address);
    request.responseType = "document";
    request.timeout = TIMEOUT_MS;
    request.onloadend = () => resolve(request);
    request.send();
  });
}

export function setOffline(offline) {
  document.getElementById("offline").hidden = !offline;
}

/** A button that is replaced or moved between a press and its release gets no click, so redrawing waits. */
function watchPresses() {
  const hold = (ms) => (event) => {
    if (event.key === undefined || event.key === " ") pressedUntil = performance.now() + ms;
  };
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, hold(LONGEST_PRESS_MS), true);
  for (const type of ["pointerup", "pointercancel", "keyup"]) addEventListener(type, hold(CLICK_DELAY_MS), true);
}

function isInUse(region) {
  const focused = document.activeElement;
  return (region.contains(focused) && focused.matches("input, select")) || region.querySelector('[aria-busy="true"]');
}

function swap(region, fresh) {
  drawn.set(region.id, fresh.outerHTML);
  const focusable = "a[href], button, input, select, summary, [tabindex]";
  const place = [...region.querySelectorAll(focusable)].indexOf(document.activeElement);
  const unfolded = new Map([...region.querySelectorAll("details")].map((each, k) => [each.id || k, each.open]));
  const scrolled = [...region.querySelectorAll(".scroll")].map((each) => each.scrollLeft);
  region.replaceChildren(...fresh.childNodes);
  region.hidden = fresh.hidden;
  region.querySelectorAll("details").forEach((each, k) => (each.open ||= unfolded.get(each.id || k)));
  region.querySelectorAll(".scroll").forEach((each, k) => (each.scrollLeft = scrolled[k] ?? 0));
  region.querySelectorAll(focusable)[place]?.focus({ preventScroll: true });
  region.dispatchEvent(new CustomEvent("redrawn", { bubbles: true }));
}

/** A region that someone is typing in is left alone, unless it holds `source`, the form just sent. */
export async function refresh(source) {
  const turn = ++asked;
  const reply = await fetchPage();
  while (performance.now() < pressedUntil) await pause(CLICK_DELAY_MS / 2);
  const failed = reply.status === 0 || reply.status >= 429;
  setOffline(failed);
  if (failed || (turn < shown && !source)) return;
  shown = Math.max(shown, turn);
  if (reply.status !== 200 || new URL(reply.responseURL).pathname !== location.pathname) return location.reload();
  // Two tabs opened together on a first visit are each given a value, and the browser keeps only one.
  const proof = 'meta[name="csrf"]';
  document.querySelector(proof).content = reply.response.querySelector(proof).content;
  for (const region of document.querySelectorAll("[data-live]")) {
    const fresh = reply.response.getElementById(region.id);
    if (!fresh) return location.reload();
    const changed = fresh.outerHTML !== drawn.get(region.id);
    if (changed && (region.contains(source ?? null) || !isInUse(region))) swap(region, fresh);
  }
}

/**
 * Repeats `work` every `seconds` while the tab is in view. It may return the seconds to wait from then on.
 * The jitter keeps a class from asking all at once.
 */
export async function poll(seconds, work) {
  document.addEventListener("visibilitychange", () => document.hidden || work());
  for (;;) {
    await pause(seconds * 1000 * (0.75 + Math.random() / 2));
    if (!document.hidden) seconds = (await work()) ?? seconds;
  }
}

/** The page refreshes by itself for as long as it holds a [data-poll], which gives the seconds. */
export function startLive() {
  for (const region of document.querySelectorAll("[data-live]")) drawn.set(region.id, region.outerHTML);
  watchPresses();
  const marker = () => document.querySelector("[data-poll]");
  if (marker()) poll(Number(marker().dataset.poll), () => marker() && refresh());
}
