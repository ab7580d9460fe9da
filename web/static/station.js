// Talking to the station, and what it last said of itself.

export class Refusal extends Error {}

export const station = { state: null, listeners: [] };

export async function ask(method, url, body) {
  const response = await fetch(url, { method, body: body instanceof FormData ? body : JSON.stringify(body) });
  const answer = await response.json().catch(() => ({ error: `The station refused it (${response.statusText}).` }));
  if (!response.ok) throw new Refusal(answer.error);
  return answer;
}

export const get = (url) => ask("GET", url);
export const api = (path = "") => `/api/jobs/${encodeURIComponent(station.state.job)}${path}`;
export const ui = (path) => `/ui/jobs/${encodeURIComponent(station.state.job)}${path}`;
export const pictureOf = (page, size) => ui(`/pages/${page.strip ?? page.id}/${page.key}/${size}`);

let asked = 0;
let heard = 0;

export async function refresh() {
  const turn = ++asked;
  const state = await get("/ui/state");
  if (turn < heard) return;
  heard = turn;
  const before = station.state;
  station.state = state;
  for (const listener of station.listeners) listener(state, before);
}

// `seen` is the latest decision at the time when what is on show was fetched.
export async function record(path, body, seen) {
  const decision = await ask("POST", api(path), { ...body, seen, operator: localStorage.getItem("operator") });
  await refresh();
  return decision;
}

export const decide = (action, targets, seen) => record("/decisions", { action, targets }, seen);
