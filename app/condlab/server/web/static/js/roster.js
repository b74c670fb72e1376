// The roster's form: it shows what a class list would change as soon as one is chosen, and only then uploads it.

import "./page.js";
import { call } from "./api.js";
import { element, toast } from "./dom.js";
import { attempt } from "./forms.js";
import { refresh } from "./live.js";
import { counted } from "./numbers.js";
import { values } from "./values.js";

const form = document.getElementById("roster");
const preview = document.getElementById("roster-preview");
const picker = form.querySelector('input[type="file"]');
const upload = form.querySelector("button.primary");
const teamChoice = form.elements.teams;

const student = (each) => [each.nickname === each.name ? each.name : `${each.name}, as ${each.nickname}`, [each.email ?? each.student_id, each.team]];
const otherRow = (each) => [each.text, [`line ${each.line}`, each.reason]];
const team = (each) => [each.name, [counted(each.size, "student")]];

// The field of the reply, its heading, how an item reads, and whether the list needs the teacher's eye.
const GROUPS = [
  ["added", "to add", student, false],
  ["kept", "to keep, with their links", student, false],
  ["staying", "not in the file, but staying", student, false],
  ["dropped", "to drop", student, true],
  ["left_out", "left out of the file", otherRow, true],
];
const SHORT_LIST = 5;

function group(items, heading, describe, urgent) {
  const lines = items.map(describe).map(([name, facts]) =>
    element("li", {}, element("bdi", {}, name), " ", element("small", {}, facts.filter(Boolean).join(" · "))));
  const folded = element("details", {}, element("summary", {}, `${items.length} ${heading}`), element("ul", {}, ...lines));
  folded.open = urgent || items.length <= SHORT_LIST;
  return folded;
}

/** The teams are always unfolded: a large one is likely a tutorial group, whose students need marks of their own. */
function teams(reply) {
  if (reply.teams.length) return group(reply.teams, `${reply.teams.length === 1 ? "team" : "teams"}, each with one mark`, team, true);
  const passedOver = reply.group_column ? ` The column “${reply.group_column}” makes teams only if you choose it above.` : "";
  return element("p", {}, `Everyone plays alone, and gets their own mark.${passedOver}`);
}

/** Offers the file's columns. Once the teacher has picked one, the reply no longer says what the default is. */
function offerTeams({ team_column: used, team_choices: columns, teams }) {
  if (teamChoice.value) return;
  const option = (value, text) => element("option", { value }, text);
  teamChoice.replaceChildren(
    option("", used ? `From the column ${used}` : "No new teams"),
    ...columns.filter((name) => name !== used).map((name) => option(name, `From the column ${name}`)),
    ...(used || teams.length ? [option("none", "None: everyone plays alone")] : []));
  teamChoice.closest("fieldset").hidden = teamChoice.length < 2;
}

function forgetTeams() {
  teamChoice.replaceChildren();
  teamChoice.closest("fieldset").hidden = true;
}

const send = (method, suffix) => call(method, `${form.dataset.route}${suffix}?${new URLSearchParams(values(form))}`, picker.files[0]);

let changes = 0;

function clear() {
  upload.disabled = true;
  preview.replaceChildren();
}

async function showPreview() {
  const turn = changes;
  try {
    const reply = await send("POST", "/preview");
    if (turn === changes) {
      const groups = GROUPS.filter(([name]) => reply[name].length).map(([name, ...rest]) => group(reply[name], ...rest));
      const note = reply.dropped.length ? "Nothing has changed yet." : "Nothing has changed yet, and nobody will be dropped.";
      preview.replaceChildren(element("p", { class: "muted" }, note), ...groups, teams(reply));
      offerTeams(reply);
      upload.disabled = false;
    }
  } catch (problem) {
    if (turn === changes) throw problem;
  }
  // The form changed while the answer was on its way.
  if (turn !== changes && picker.files.length) await showPreview();
}

function onChange(event) {
  changes += 1;
  // Another file, or another way to read it, has other columns.
  if (!["teams", "mode"].includes(event?.target.name)) forgetTeams();
  clear();
  if (picker.files.length) attempt(form, showPreview);
}

form.addEventListener("change", onChange);
// A browser reports no change when the same file is chosen again, as it is after a repair.
picker.addEventListener("click", () => {
  picker.value = "";
  onChange();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, async () => {
    await send("PUT", "");
    picker.value = "";
    onChange();
    await refresh();
    toast("The roster is in.");
  });
});
onChange();
