// Test your data: says how the files are read at each change, and shows the job's result below the form.

import "./page.js";
import { call, pause, Problem, siteAddress } from "./api.js";
import { element, focusOn } from "./dom.js";
import { attempt } from "./forms.js";
import { fetchPage, setOffline } from "./live.js";
import { values } from "./values.js";

const TYPING_MS = 500;
const POLL_MS = 700;
const TESTERS = { uniform: "uniformity", second: "equality" };
const [form, answer, readings, targetReadings] = ["data", "answer", "readings", "target-readings"].map((id) =>
  document.getElementById(id),
);
const source = (key) => form.querySelector(`[data-source="${key}"]`);
// It goes up at each change of the form, so that a late reply about an earlier state is dropped.
let version = 0;
let typing;

const base64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "");
    reader.onerror = () => reject(new Problem(`${file.name} cannot be opened. If it has changed, choose it again.`));
    reader.readAsDataURL(file);
  });

/** The file or pasted text of one source, as the API takes it. Null if there is neither. */
async function fileOf(key) {
  const [file] = source(key).querySelector("input").files;
  const text = source(key).querySelector("textarea").value;
  if (!file) return text.trim() ? { name: key === "first" ? "pasted data" : `pasted ${key}`, text } : null;
  const most = Number(form.dataset.mostBytes);
  if (file.size > most) {
    throw new Problem(`${file.name} is past the limit of ${most / 2 ** 20} MiB. Gzip it, or send each value's count.`);
  }
  return { name: file.name.slice(0, 200), base64: await base64(file) };
}

/** The data as the API takes it, the test's own terms, and the key of a source that is still `missing`. */
async function gather() {
  const { question, law, other_column, target_reading: reading, epsilon, delta, ...data } = values(form);
  const { columns, ...options } = data.reading;
  data.reading = { ...options, column: columns ?? options.column, other_column };
  const keys = source(question) ? ["first", question] : ["first"];
  const [first, other] = await Promise.all(keys.map(fileOf));
  data.files = question === "second" && other ? [first, other] : [first];
  if (law) data.target = { law };
  if (question === "shares" && other) data.target = { file: other, reading };
  if (question === "formula" && other) data.target = { formula: other };
  const missing = keys.find((_, k) => (k ? !other && !other_column : !first));
  return { data, question, missing, terms: { tester: TESTERS[question] ?? "identity", epsilon, delta } };
}

/** The control of an option that a refusal's advice names. */
function controlOf(name, part) {
  const options = form.querySelector(`[data-object="${part === "target" ? "target_reading" : "reading"}"]`);
  return options.querySelector(`[name="${name}"]`) ?? (part === "target" ? null : form.elements[name]);
}

function adviceButton(way, part) {
  const settings = Object.entries(way).map(([name, value]) => {
    if (name === "observations" && part !== "target") return [form.elements.counts, String(!value)];
    if (name === "decimal") return [controlOf(name, part), { ".": "point", ",": "comma" }[value] ?? value];
    return [controlOf(Array.isArray(value) ? "columns" : name, part), [value].flat().join(", ")];
  });
  if (settings.some(([control]) => !control)) return [];
  const words = settings.map(([control, value]) => {
    const choice = [...(control.options ?? [])].find((each) => each.value === value);
    return `${control.labels[0].firstElementChild.textContent}: ${choice?.textContent ?? value}`;
  });
  const button = element("button", { type: "button", class: "small" }, words.join("; "));
  button.addEventListener("click", () => {
    for (const [control, value] of settings) control.value = value;
    focusOn(button.closest('[role="status"]'));
    changed(0);
  });
  return [button];
}

/** Shows a refusal beside the file at fault, with a button for each way to settle it. */
function showRefusal(problem) {
  const { part, sample, advice = [] } = problem.facts ?? {};
  // The second sample has a column of its own, and shares all other options with the first.
  const ofSecond = ({ column, ...rest }) => (typeof column === "string" ? { other_column: column, ...rest } : rest);
  const ways = sample ? advice.map(ofSecond).filter((way) => Object.keys(way).length) : advice;
  const buttons = ways.flatMap((way) => adviceButton(way, part));
  const [box, other] = part === "target" || sample ? [targetReadings, readings] : [readings, targetReadings];
  other.replaceChildren();
  box.replaceChildren(element("p", { class: "notice reading" }, problem.message));
  if (buttons.length) box.append(element("div", { class: "row advice" }, "Read it with", ...buttons));
  return box;
}

/** Has the server read the files, and shows how. Returns the box that shows a refusal, if there was one. */
async function read(data) {
  const mine = version;
  try {
    const reply = await call("POST", "/v1/readings", data);
    if (mine !== version) return null;
    const [first, ...others] = reply.readings.map((text) => element("p", { class: "reading" }, text));
    readings.replaceChildren(element("h3", {}, "How it was read"), first);
    targetReadings.replaceChildren(...others);
    return null;
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    return mine === version ? showRefusal(problem) : null;
  }
}

async function preview() {
  try {
    const { data, question, missing } = await gather();
    // Solutions cannot be read without their formula.
    if (missing !== "first" && !(missing && question === "formula")) return await read(data);
    for (const box of [readings, targetReadings]) box.replaceChildren();
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    showRefusal(problem);
  }
}

function changed(wait) {
  version++;
  answer.hidden = true;
  form.querySelector("#refusal").replaceChildren();
  clearTimeout(typing);
  typing = setTimeout(preview, wait);
}

/** Copies the finding from the job's own page, until the job has ended or the form has changed. */
async function follow(job, mine) {
  const path = `/jobs/${job.id}`;
  while (mine === version) {
    const { status, response } = await fetchPage(siteAddress(path));
    const finding = response?.getElementById("finding");
    setOffline(status === 0 || status >= 429);
    if (mine !== version) return;
    if (finding) {
      const link = element("a", { class: "button", href: siteAddress(path) }, "Open this job's page");
      answer.replaceChildren(...finding.childNodes, element("div", { class: "row" }, link));
      const [isNew, hasEnded] = [answer.hidden, !response.querySelector("[data-poll]")];
      answer.hidden = false;
      if (isNew || hasEnded) focusOn(answer, "start");
      if (hasEnded) return;
    } else if (status > 0 && status < 429) {
      return location.assign(siteAddress(path));
    }
    await pause(POLL_MS);
  }
}

async function test() {
  clearTimeout(typing);
  const mine = ++version;
  answer.hidden = true;
  const { data, missing, terms } = await gather();
  if (missing) {
    const box = source(missing);
    throw new Problem(`Choose a file, or paste ${box.dataset.pasted}.`, undefined, box.querySelector("textarea"));
  }
  const refusal = await read(data);
  if (refusal) return focusOn(refusal, "center");
  if (mine === version) follow(await call("POST", "/v1/jobs/recorded", { ...data, ...terms }, true), mine);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, test);
});

form.addEventListener("input", ({ target }) => {
  // A source is a file or pasted text, whichever came last.
  const other = target.closest("[data-source]")?.querySelector(target.matches("input") ? "textarea" : "input");
  if (other) other.value = "";
  changed(target.matches('textarea, input[data-type]') ? TYPING_MS : 0);
});

for (const box of form.querySelectorAll("[data-source]")) {
  const [zone, input] = [box.querySelector(".drop"), box.querySelector("input")];
  for (const type of ["dragover", "dragleave", "drop"]) {
    box.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("dragged", type === "dragover");
      if (type !== "drop") return;
      input.files = event.dataTransfer.files;
      input.dispatchEvent(new Event("input", { bubbles: true }));
    });
  }
}
