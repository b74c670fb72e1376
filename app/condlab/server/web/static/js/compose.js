// Forms with lists in them, such as a challenge's rounds and their hints: adding, moving and removing items.

import "./page.js";
import { showRelevant } from "./forms.js";

function add(button) {
  const item = document.getElementById(button.dataset.add).content.firstElementChild.cloneNode(true);
  button.parentElement.before(item);
  showRelevant(item);
  item.querySelector("input, select").focus();
}

function remove(button) {
  const item = button.closest("[data-item]");
  item.parentElement.querySelector(":scope > * > [data-add]").focus();
  item.remove();
}

function raise(button) {
  const item = button.closest("[data-item]");
  if (item.previousElementSibling?.matches("[data-item]")) item.after(item.previousElementSibling);
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-add]")) add(target);
  if (target.matches("[data-remove]")) remove(target);
  if (target.matches("[data-raise]")) raise(target);
});
