// What every page does. A page with more to do has a script of its own that imports this one.

import { request } from "./api.js";
import { element, toast } from "./dom.js";
import { startForms } from "./forms.js";
import { startLive } from "./live.js";
import { startTimes } from "./times.js";
import { startUnsent } from "./unsent.js";

async function copy(button) {
  if (navigator.clipboard) {
    await navigator.clipboard.writeText(button.dataset.copy);
  } else {
    // Plain http has no clipboard API.
    const holder = element("textarea", { class: "unseen", readonly: "" }, button.dataset.copy);
    button.after(holder);
    holder.select();
    document.execCommand("copy");
    holder.remove();
    button.focus();
  }
  toast("Copied.");
}

async function download(button) {
  const reply = await request("GET", button.dataset.download);
  const href = URL.createObjectURL(await reply.blob());
  element("a", { href, download: button.dataset.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const toggleFullScreen = async () =>
  document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();

const BUTTONS = { "[data-copy]": copy, "[data-download]": download, "[data-full-screen]": toggleFullScreen };

document.addEventListener("click", (event) => {
  for (const [selector, act] of Object.entries(BUTTONS)) {
    const button = event.target.closest(selector);
    if (button) act(button).catch((problem) => toast(problem.message));
  }
});

// First, while the regions are still as the server drew them.
startLive();
startTimes();
startForms();
startUnsent();
