// One job for each bag or case.

import { button, byId, field, form, html, openDialog, plural, tell } from "./dom.js";
import { ask, get, refresh, station } from "./station.js";

const urlOf = (job) => `/api/jobs/${encodeURIComponent(job.name)}`;

async function finish(request) {
  const answer = await request;
  byId("dialog").close();
  await refresh();
  if (answer.message) tell(answer.message);
}

function rename(job) {
  const title = html("input", { value: job.title, required: true, maxlength: 200 });
  const save = () => finish(ask("PATCH", urlOf(job), { title: title.value }));
  openDialog("Rename the job", form(save, { class: "row end" }, field("Title", title), html("button", {}, "Rename")));
  title.select();
}

function confirmDeletion(job) {
  const keep = button("Keep it", showJobs);
  openDialog(
    `Delete “${job.title}”?`,
    html("p", {}, `This removes its ${plural(job.passes, "pass", "passes")}, its pages and its decisions from the station, for good.`),
    html("p", {}, "Originals in the watched folder remain. A pass that was made with Scan has no other copy."),
    html("div", { class: "row" }, keep, button("Delete for good", () => finish(ask("DELETE", urlOf(job))), { class: "danger" })),
  );
  keep.focus();
}

function jobItem(job) {
  const about = job.error ?? `${plural(job.passes, "pass", "passes")}${job.current ? " · current" : ""}`;
  return html(
    "li", { class: "row" },
    html("div", { class: "grow" }, html("strong", { class: "name" }, job.title), html("div", { class: "quiet" }, about)),
    !job.error && [
      !job.current && button("Open", () => finish(ask("PATCH", urlOf(job), { current: true }))),
      button("Rename", () => rename(job)),
      station.state.watch && button("Delete…", () => confirmDeletion(job)),
    ],
  );
}

export async function showJobs() {
  const title = html("input", { required: true, maxlength: 200, placeholder: "Bag 12" });
  const create = () => finish(ask("POST", "/api/jobs", { title: title.value }));
  openDialog(
    "Jobs",
    html("ul", { class: "job-list" }, (await get("/api/jobs")).map(jobItem)),
    station.state.watch && form(create, { class: "row end" }, field("New job", title), html("button", { class: "main" }, "Create")),
  );
}
