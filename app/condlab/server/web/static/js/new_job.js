// The form for a job. Uniformity is the usual question on points, but sequences have no usual one.

import "./page.js";
import { showRelevant } from "./forms.js";

const [session, tester] = ["sessions", "tester"].map((name) => document.querySelector(`select[name="${name}"]`));
let isChosen = Boolean(tester?.value);

function suggest() {
  if (isChosen) return;
  tester.value = "sequences" in session.selectedOptions[0].dataset ? "" : "uniformity";
  showRelevant();
}

if (session) {
  tester.addEventListener("change", () => (isChosen = true));
  session.addEventListener("change", suggest);
  suggest();
}
