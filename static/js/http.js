/** Requests from staff pages: they carry the CSRF token, and a refusal throws its reason. */

/**
 * @param {string} url
 * @param {object | FormData} [body] Sent by POST: a form as it is, anything else as JSON.
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function requestJson(url, body, signal) {
  const token = document.querySelector('meta[name="csrf-token"]')?.getAttribute("content") ?? "";
  const headers = new Headers({ Accept: "application/json", "X-CSRFToken": token });
  /** @type {RequestInit} */
  const options = { headers, signal };
  if (body !== undefined) {
    options.method = "POST";
    options.body = body instanceof FormData ? body : JSON.stringify(body);
    if (!(body instanceof FormData)) headers.set("Content-Type", "application/json");
  }
  const response = await fetch(url, options);
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.error ?? `The server answered ${response.status}.`);
  return answer;
}

/**
 * @param {string} path
 * @returns {string} The WebSocket address of a path on this server.
 */
export function socketUrl(path) {
  return `${location.protocol === "https:" ? "wss" : "ws"}://${location.host}${path}`;
}
