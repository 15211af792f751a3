// Addresses are relative, so the console also works under a proxy's prefix.

export class ApiError extends Error {
  /** status is 0 if the server did not answer. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const PATIENCE_MS = 45_000;

/** address joins a path and the parameters that have a value. */
export function address(path, params = {}) {
  const query = String(new URLSearchParams(Object.entries(params).filter(([, value]) => value || value === 0)));
  return query ? `${path}?${query}` : path;
}

let pinned = {}; // the past day that the reader has chosen, which links and downloads keep
export const pin = (day) => (pinned = day);

/** pastRun returns the id of the pinned day's run, or nothing. */
export const pastRun = () => [pinned.day, pinned.known].filter(Boolean).join("@");

/** href returns the link to a page of the console. */
export const href = (page, params) => address(`#/${page}`, { ...params, ...pinned });

export const download = (path, params) => address(`v1/${path}`, { ...params, run: pastRun() });

/** csv returns the link that downloads a whole list. */
export const csv = (path, params) => download(path, { ...params, format: "csv" });

/** send returns the response to a GET, or with a body to a POST, or throws an ApiError. */
export async function send(path, params, body) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address(`v1/${path}`, params), { ...post, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => {
    throw new ApiError(0, "the server does not answer");
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new ApiError(response.status, answer.error ?? `the server answered with status ${response.status}`);
}

export const ask = async (path, params, body) => (await send(path, params, body)).json();

/** firmPath returns the path and parameters for one firm. Browsers resolve an id of dots as a path. */
export const firmPath = (id) => (/^\.{0,2}$/.test(id) ? ["firms/-", { id }] : [`firms/${encodeURIComponent(id)}`]);
