// Requests from a logged-in page.

export class RequestError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** From the cookie: a page may have no form, and one kept for use offline holds the token of an earlier login. */
function csrfToken() {
  return document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "";
}

/** JSON from one of our routes. A `background` request does not put off the idle log-out. */
export async function requestJson(url, { method = "GET", body, background = false, signal, keepalive = false } = {}) {
  const headers = { Accept: "application/json" };
  if (background) headers["X-Background"] = "1";
  if (method !== "GET") headers["X-CSRFToken"] = csrfToken();
  if (body !== undefined && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(url, { method, body, headers, signal, keepalive, redirect: "manual" });
  if (response.type === "opaqueredirect") throw new RequestError("Logged out", 401);
  const answer = await response.json().catch(() => null);
  if (!response.ok) throw new RequestError(answer?.error?.message ?? response.statusText, response.status);
  return answer;
}

/** The data that a template placed with `json_script`. */
export function pageData(id) {
  return JSON.parse(document.getElementById(id).textContent);
}
