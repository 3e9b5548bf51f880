import { byId } from "./dom.js";

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.status = problem.status;
    this.errors = problem.errors ?? [];
  }
}

/** A fault that the page itself finds in one of its fields. */
export const faultIn = (field, message) => new Refusal({ detail: message, errors: [{ field, message }] });

export async function send(route, body, { signal, accept = "application/json" } = {}) {
  const headers = { accept };
  if (byId("key").value) headers.authorization = `Bearer ${byId("key").value.trim()}`;
  const content = body instanceof FormData ? body : body && JSON.stringify(body);
  const response = await fetch(`v1/${route}`, { method: body ? "POST" : "GET", body: content, headers, signal });
  if (response.status === 401) byId("key-field").hidden = false;
  if (!response.ok) throw new Refusal(await response.json().catch(() => ({ detail: `The server answered ${response.status}.` })));
  return response;
}

export const ask = async (...request) => (await send(...request)).json();

/** Passes each row of the trace to `onRow` as it comes, and resolves to the result. */
export async function askStreaming(route, body, signal, onRow) {
  const response = await send(route, body, { signal, accept: "application/x-ndjson" });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  let last;
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (pending + piece.value).split("\n");
    pending = lines.pop();
    for (const line of lines.filter((each) => each.trim())) {
      last = JSON.parse(line);
      if ("iteration" in last) onRow(last);
    }
  }
  if (last && "success" in last) return last;
  throw new Refusal({ detail: last?.detail ?? "The answer was cut short." });
}

export function asCurl(route, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = byId("key-field").hidden ? "" : ' -H "Authorization: Bearer $LOWPOINT_TOKEN"';
  return `curl ${quoted(new URL(`v1/${route}`, location.href).href)}${key} -d ${quoted(JSON.stringify(body))}`;
}
