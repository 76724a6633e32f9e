// Calls to the app's server. Every address is relative, and so carries the token.

import { ask, make, whileBusy } from "./dom.js";

export const CONFLICT = 409;
const DOWNLOAD_PATIENCE_MS = 60_000;
const UNREACHABLE =
  "Seawall is not answering. If it has ended, start it again: all saved edits and runs will be there.";

/** Its `status` is 0 if the server did not answer. */
class Refusal extends Error {
  constructor(message, status) {
    super(message[0].toUpperCase() + message.slice(1));
    this.status = status;
  }
}

async function request(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Refusal(UNREACHABLE, 0);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: UNREACHABLE }));
  throw new Refusal(answer.error, response.status);
}

export async function call(name, given = {}) {
  return (await request(`api/${name}`, { method: "POST", body: JSON.stringify(given) })).json();
}

/** For a call that would replace the tables: asks first where the server says so. False if the user declines. */
export async function callOnceConfirmed(name, given) {
  try {
    return await call(name, given);
  } catch (error) {
    if (error.status !== CONFLICT) throw error;
    const answer = await ask("Replace the network?", error.message, "Cancel", "Replace");
    return answer === "Replace" && call(name, { ...given, confirmed: true });
  }
}

export function upload(id, file) {
  return request(`imports/${id}?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file });
}

export function saveAs(name, blob) {
  const link = make("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_PATIENCE_MS);
}

/** Fetched first, so that a refusal is shown and not saved as the file. */
export function download(address) {
  return whileBusy(async () => {
    const response = await request(address);
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    saveAs(name, await response.blob());
  });
}
