// Tells a student of any guess that they chose and the server did not take.
//
// A guess is noted from the moment that it is chosen until the server has stored it. The notes are kept for the
// tab, since the round may end, the page move on, or the student be signed out at any time in between.

import { element } from "./dom.js";

const KEY = "unsent guesses";
const NO_REPLY = "No reply came from the server. The round's page shows the guess that counts.";

const notes = () => JSON.parse(sessionStorage.getItem(KEY) ?? "{}");
const keep = (page, note) => sessionStorage.setItem(KEY, JSON.stringify({ ...notes(), [page]: note }));

function describe({ elements: { answer, confidence } }) {
  const chosen = answer.value.trim();
  const words = [chosen.length <= 20 && chosen, confidence && `${confidence.value}% sure`].filter(Boolean);
  return chosen && (words.length ? ` (${words.join(", ")})` : " ");
}

function show() {
  const lines = Object.entries(notes()).map(([page, { round, guess, reason, unsure }]) => {
    const dismiss = element("button", { type: "button", class: "small" }, "OK");
    dismiss.addEventListener("click", () => forget(page));
    const heading = `Your guess in round ${round}${guess.trimEnd()} ${unsure ? "may not have been" : "was not"} counted.`;
    return element("p", { class: "problem" }, element("span", {}, element("strong", {}, heading), ` ${reason}`), dismiss);
  });
  document.getElementById("unsent").replaceChildren(...lines);
}

function forget(page) {
  keep(page, undefined);
  if (document.getElementById("unsent").hasChildNodes()) show();
}

function watch(form) {
  const page = location.pathname;
  const note = (reason, more) => {
    const guess = describe(form);
    if (guess) keep(page, { round: form.dataset.guess, guess, reason, ...more });
  };
  const settled = () => document.querySelector(".settled");
  for (const type of ["input", "submit"]) form.addEventListener(type, () => note("You chose it, but it was never sent."));
  form.addEventListener("sending", () => note(NO_REPLY, { unsure: true, sent: true }));
  form.addEventListener("sent", () => forget(page));
  form.addEventListener("refused", ({ detail: { message, status } }) => {
    const unsure = !status || status >= 500;
    note(unsure ? NO_REPLY : message, { unsure, sent: true });
    // While the form is on show, it gives the reason itself.
    if (settled()) show();
  });
  document.getElementById("outcome").addEventListener("redrawn", () => {
    const noted = notes()[page];
    if (!noted || !settled() || (noted.unsure && form.getAttribute("aria-busy"))) return;
    if (!noted.sent) keep(page, { ...noted, reason: `${settled().dataset.why} before it was sent.` });
    show();
  });
}

export function startUnsent() {
  const form = document.querySelector("form[data-guess][data-api]");
  if (form) watch(form);
  show();
}
