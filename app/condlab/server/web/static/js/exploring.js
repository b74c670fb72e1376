// A page with explorers on it: a playground, a round, or a teacher's view of a player's log.

import "./page.js";
import { Explorer } from "./explorer/explorer.js";

export const explorers = [...document.querySelectorAll("[data-explorer]")].map((root) => new Explorer(root));
