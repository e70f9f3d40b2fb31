// Sends one request, and turns whatever goes wrong into an error fit to show.

export class Offline extends Error {
  message = "The daemon is not answering.";
}

export class Refusal extends Error {
  /** @param {{code: string, message: string}} error as the API gives it */
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

/**
 * @param {string} method
 * @param {string} path relative, so that the page also works below a proxy's prefix
 * @param {{body?: object, token?: string, signal?: AbortSignal}} [options]
 * @returns {Promise<Response>} a successful one
 */
export async function send(method, path, { body, token, signal } = {}) {
  const headers = new Headers();
  if (token) headers.set("Authorization", `Bearer ${token}`);
  if (body) headers.set("Content-Type", "application/json");
  const response = await fetch(path, { method, headers, signal, body: body && JSON.stringify(body) }).catch((error) => {
    throw signal?.aborted ? error : new Offline();
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => null);
  // Without our JSON it is a proxy that has lost the daemon.
  throw answer?.error ? new Refusal(answer.error) : new Offline();
}
