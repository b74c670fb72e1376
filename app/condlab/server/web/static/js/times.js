// Times in the viewer's zone, and countdowns by the server's clock.

import { meta } from "./dom.js";
import { refresh } from "./live.js";

const FORMAT = { day: "numeric", month: "short", year: "numeric", hour: "numeric", minute: "2-digit", timeZoneName: "short" };
// When a deadline passes, a whole class asks for the news. This spreads them out.
const SPREAD_MS = 3000;
const arrived = performance.getEntriesByType("navigation")[0]?.responseStart ?? 0;
const skew = Date.parse(meta("now")) - (Date.now() - performance.now() + arrived);
const two = (number) => String(number).padStart(2, "0");

function localValue(date) {
  const day = `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
  return `${day}T${two(date.getHours())}:${two(date.getMinutes())}`;
}

function remaining(seconds) {
  const [days, hours, minutes] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  if (days) return `${days} d ${hours} h`;
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(seconds % 60)}`;
}

function tick() {
  for (const clock of document.querySelectorAll("[data-until]")) {
    const seconds = Math.max(0, Math.ceil((Date.parse(clock.dataset.until) - Date.now() - skew) / 1000));
    clock.textContent = remaining(seconds);
    const call = clock.closest("[data-last-call]");
    if (call) call.hidden = seconds === 0 || seconds > Number(call.dataset.lastCall);
    if (seconds === 0 && !clock.dataset.passed) {
      clock.dataset.passed = "true";
      setTimeout(refresh, Math.random() * SPREAD_MS);
    }
  }
}

function localise(root) {
  for (const time of root.querySelectorAll("time[datetime]")) {
    time.textContent = new Date(time.dateTime).toLocaleString(undefined, FORMAT);
  }
  for (const input of root.querySelectorAll("input[data-instant]")) {
    // The field drops the seconds, so a time that was not edited must not be sent back.
    input.value = input.dataset.unchanged = input.dataset.instant && localValue(new Date(input.dataset.instant));
  }
  for (const zone of root.querySelectorAll("[data-zone]")) {
    zone.textContent = Intl.DateTimeFormat().resolvedOptions().timeZone.replaceAll("_", " ");
  }
  tick();
}

export function startTimes() {
  localise(document);
  document.addEventListener("redrawn", (event) => localise(event.target));
  setInterval(tick, 1000);
}
