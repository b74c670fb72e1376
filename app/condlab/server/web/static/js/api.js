// Calls to /v1. The token stays in a cookie that no script can read.

import { meta } from "./dom.js";

const RETRY_MS = [400, 1500, 4000];
const WORTH_RETRYING = [502, 503, 504];

/** A refusal, from the server or from a field that could not be read. */
export class Problem extends Error {
  constructor(detail, field, control) {
    super(detail);
    Object.assign(this, { field, control });
  }
}

/** The address of one of the site's own paths, such as /join. Behind a proxy it may have a prefix. */
export const siteAddress = (path) => meta("prefix") + path;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// crypto.randomUUID is missing over plain http, which is how a classroom often runs.
const freshKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** With `keyed`, a lost reply is asked for again under one Idempotency-Key, and so is charged once. */
export async function request(method, path, body, keyed = false) {
  const headers = { "X-CSRF-Token": meta("csrf") };
  if (meta("seat")) headers["X-Condlab-Seat"] = meta("seat");
  if (keyed) headers["Idempotency-Key"] = freshKey();
  if (body !== undefined) {
    const raw = body instanceof Blob;
    headers["Content-Type"] = raw ? "application/octet-stream" : "application/json";
    body = raw ? body : JSON.stringify(body);
  }
  const send = () => fetch(siteAddress(path), { method, headers, body, cache: "no-store" }).catch(() => null);
  let reply = await send();
  for (const wait of keyed ? RETRY_MS : []) {
    if (reply && !WORTH_RETRYING.includes(reply.status)) break;
    await pause(wait);
    reply = await send();
  }
  if (!reply) throw new Problem("The server is out of reach. Check your connection and try again.");
  if (reply.ok) return reply;
  // The page itself knows where to send someone who is signed out.
  if (reply.status === 401) location.reload();
  const problem = await reply.json().catch(() => ({ detail: `The server answered with error ${reply.status}.` }));
  throw Object.assign(new Problem(problem.detail, problem.field), { status: reply.status, facts: problem });
}

export async function call(method, path, body, keyed) {
  const reply = await request(method, path, body, keyed);
  return reply.status === 204 ? {} : reply.json();
}
