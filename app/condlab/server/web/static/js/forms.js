// Sends each form[data-api] to its route, and shows the answer. The markup is in templates/parts/forms.html.

import { call, pause, Problem, siteAddress } from "./api.js";
import { confirmed, element, focusOn, toast } from "./dom.js";
import { refresh } from "./live.js";
import { values } from "./values.js";

// A form stays busy while the next page loads, or a second click would make a second of everything.
const LEAVING_MS = 10000;

const fill = (pattern, fields) => pattern.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(fields[name]));

/** A file goes as raw bytes, and the other fields then go in the address. */
function send(form, fields) {
  const [method, pattern] = form.dataset.api.split(" ");
  const path = fill(pattern, fields);
  const file = form.querySelector('input[type="file"]')?.files[0];
  if (!file) return call(method, path, Object.keys(fields).length ? fields : undefined, path.endsWith("/guess"));
  const options = Object.entries(fields).filter(([name]) => !pattern.includes(`{${name}}`));
  return call(method, `${path}?${new URLSearchParams(options)}`, file);
}

function unfold(control) {
  const folded = control.closest("details");
  if (folded) folded.open = true;
}

function showProblem(form, problem) {
  if (!(problem instanceof Problem)) throw problem;
  const line = form.querySelector(".problem");
  // The API counts a list from 0, and the page counts rounds from 1.
  const text = problem.message.replace(/\brounds\[(\d+)\](\.?)/g, (_, k, dot) => `Round ${Number(k) + 1}${dot && ", "}`);
  if (line) line.textContent = text;
  else toast(text);
  const name = problem.field?.split(".").pop();
  const named = [...form.elements].filter((each) => each.name === name && each.matches(":enabled"));
  const control = problem.control ?? (named.length === 1 ? named[0] : null);
  if (!control) return line?.scrollIntoView({ block: "nearest" });
  unfold(control);
  control.setAttribute("aria-invalid", "true");
  control.focus();
  // In a long form, going to the field takes the message off the screen.
  if (line?.getBoundingClientRect().bottom > innerHeight) {
    const echo = element("p", { class: "problem echo", "aria-hidden": "true" }, text);
    (control.closest(".field") ?? control).after(echo);
    echo.scrollIntoView({ block: "nearest" });
  }
}

/** Runs `work` for a form, one run at a time, and shows any refusal in it. */
export async function attempt(form, work) {
  if (form.getAttribute("aria-busy") === "true") return;
  form.querySelector(".echo")?.remove();
  form.querySelector(".problem")?.replaceChildren();
  for (const control of form.elements) control.removeAttribute("aria-invalid");
  form.setAttribute("aria-busy", "true");
  try {
    await work();
  } catch (problem) {
    showProblem(form, problem);
  } finally {
    form.removeAttribute("aria-busy");
  }
}

async function submit(form, button) {
  const fields = values(form);
  const { confirm, then, done } = form.dataset;
  if (confirm && !(await confirmed(confirm, button?.textContent ?? "Go ahead"))) return;
  const tell = (news, detail) => form.dispatchEvent(new CustomEvent(news, { detail }));
  tell("sending");
  const reply = await send(form, fields).catch((problem) => {
    tell("refused", problem);
    throw problem;
  });
  tell("sent");
  if (then) {
    const reading = reply?.reading ?? reply?.formula;
    if (reading) sessionStorage.setItem(`reading ${reply.name}`, reading.text);
    if (then === "reload") location.reload();
    else location.assign(siteAddress(fill(then, reply)));
    return pause(LEAVING_MS);
  }
  const [region, hadFocus] = [form.closest("[data-live], section, main"), form.contains(document.activeElement)];
  await refresh(form);
  // The form may be gone now, and the keyboard must not start again from the top of the page.
  const focused = document.activeElement;
  if (hadFocus && region && (focused === document.body || !focused.getClientRects().length)) focusOn(region);
  if (done) toast(done);
}

/** fieldset[data-when="name a b"] shows while the nearest control of that name is a or b. */
export function showRelevant(root = document) {
  for (const fieldset of root.querySelectorAll("[data-when]")) {
    const [name, ...wanted] = fieldset.dataset.when.split(" ");
    const scope = fieldset.parentElement.closest("[data-item], [data-object], form");
    const control = scope.querySelector(`select[name="${name}"], [name="${name}"]:checked`);
    fieldset.hidden = fieldset.disabled = !wanted.includes(control?.value);
  }
}

/** Only an upload's reply says how the file was read, so the next page is handed that, once. */
function showReading() {
  const box = document.querySelector("[data-reading]");
  const key = `reading ${box?.dataset.reading}`;
  const text = box && sessionStorage.getItem(key);
  if (!text) return;
  sessionStorage.removeItem(key);
  box.append(...text.split("\n").map((line, k) => element("p", k ? { class: "notice" } : {}, line)));
  box.hidden = false;
}

/** The oracles on offer depend on what a file holds, which its name usually tells. */
function guessContent({ files, form }) {
  const holds = files?.length && form.elements.formula;
  if (holds) holds.value = String(/\.(x?cnf|dimacs)(\.gz)?$/i.test(files[0].name));
}

export function startForms() {
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.dataset.api) return;
    event.preventDefault();
    attempt(form, () => submit(form, event.submitter));
  });
  document.addEventListener("invalid", (event) => unfold(event.target), true);
  document.addEventListener("change", (event) => {
    guessContent(event.target);
    showRelevant();
  });
  showRelevant();
  showReading();
  document.querySelector("form[data-auto]")?.requestSubmit();
}
