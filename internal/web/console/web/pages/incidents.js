import { alertList, incidentBadges, incidentList } from "../alerts.js";
import { ask, csv, href } from "../api.js";
import { h } from "../dom.js";
import { NONE, capital, count, date, dayOf, expected, percent, plural, range } from "../format.js";
import { PAGE_ROWS, card, caution, empty, field, firmLink, heading, input, menu, meter, note, pager, pair, switcher, table, tiles } from "../parts.js";
import { stockCards } from "../trends.js";
import { onward, subjectTrends } from "./alerts.js";

const STATUSES = [["open", "Open"], ["waiting", "Waiting"], ["ended", "Ended"]];
const NOTHING = { open: "No incident is open.", waiting: "Every open incident has been taken up.", ended: "No past incident is on record." };

export async function incidentsPage({ params, get, set }) {
  const { status = "open", offset } = params;
  const { data: incidents, page } = await get("incidents", { status, offset, limit: PAGE_ROWS });
  return {
    title: "Incidents",
    body: [
      heading("Incidents", ["Alerts with one cause are one incident. It is a reason to look, not a finding. ", h("a", { href: href("alerts") }, "See the single alerts"), "."],
        switcher("Status", status, STATUSES, (key) => set({ status: key }))),
      card({ title: plural(page.total, "incident"), download: csv("incidents", { status }) },
        incidents.length ? incidentList(incidents) : empty(NOTHING[status]), pager(page, set)),
    ],
  };
}

export async function incidentPage(view) {
  const { data: incident } = await view.get(`incidents/${encodeURIComponent(view.params.id)}`);
  const { title, alerts, leavers } = incident, [cause] = alerts;
  const trends = await subjectTrends(view, cause);
  return {
    title,
    body: [
      heading(h("bdi", null, title), [incidentBadges(incident), ` Began about ${date(incident.since)}`, incident.ended && `, and ended on ${date(incident.ended)}`], onward(cause)),
      h("section", { class: "card" }, h("p", { class: "message" }, incident.message)),
      leavers ? [leaverTiles(leavers), pair(employersCard(leavers), notesCard(view, incident))] : notesCard(view, incident),
      trends && stockCards(trends, { marks: [{ day: dayOf(incident.since), text: "Began" }] }),
      card({ title: `${plural(alerts.length, "alert")} in this incident` }, alertList(alerts, true)),
    ],
  };
}

function leaverTiles({ from, to, left, moved_directly: direct, found_work: found, out_of_work: out, gone, expected_found_work: e }) {
  const against = e && (found < e.lo ? "Fewer than" : found > e.hi ? "More than" : "In line with");
  return tiles(
    ["Left the firm", count(left), `${date(from)} to ${date(to)}`],
    ["Went straight to a new job", count(direct), `${percent(direct / left)} of them`],
    ["Have found work since", count(found), e ? `${against} the forecast of ${expected(e)} (${range(e)})` : "There is no earlier search to compare with"],
    ["Still out of work", count(out), gone ? `Another ${count(gone)} left the register` : `${percent(out / left)} of them`]);
}

function employersCard({ employers, moved_directly, found_work }) {
  const title = "Where they have gone", placed = moved_directly + found_work;
  if (!employers.length) return card({ title }, empty("Nobody has been hired yet, and no past move shows where they will go."));
  const most = Math.max(1, employers[0].hired);
  return card({ title, about: "Beside the share that past moves made likely" },
    table(title, [
      { title: "Firm", text: true, cell: firmLink },
      { title: "Hired", cell: (e) => count(e.hired) },
      { title: "", text: true, minor: true, cell: (e) => meter(e.hired / most) },
      { title: "Share so far", cell: (e) => (placed ? percent(e.hired / placed) : NONE) },
      { title: "Likely share", cell: (e) => percent(e.likely_share) },
    ], employers),
    note("Hires that have not been reported yet are missing, so the latest days understate how many are back in work."));
}

const DONE = { comment: "wrote", acknowledge: "acknowledged it", reopen: "took back the acknowledgement", silence: "silenced it", unsilence: "ended the silence" };
const SILENCES = [["1", "1 day"], ["7", "7 days"], ["30", "30 days"], ["90", "90 days"]];
let failure = {}; // the incident whose last note was refused, and why

function notesCard({ status, set, past }, { id, notes, acknowledged_by, silenced_until }) {
  const submit = async (event) => {
    event.preventDefault();
    const { target: form, submitter: { value: action } } = event;
    try {
      await ask(`incidents/${id}/notes`, {}, { action, text: form.text.value, days: Number(form.days?.value ?? 0) });
      failure = {};
      form.text.value = "";
    } catch (error) {
      failure = { id, message: `${capital(error.message)}.` };
    }
    set({});
  };
  const act = (action, text, look) => h("button", { value: action, class: look }, text);
  return card({ title: "Notes", about: "Everybody who may see firms can read these. Do not name workers." },
    notes.length > 0 && h("ol", { class: "life" }, notes.map((n) => h("li", null,
      h("time", { datetime: n.time }, date(n.time.slice(0, 10))),
      h("span", null, h("strong", null, h("bdi", null, n.by)), ` ${DONE[n.action]}`, n.until && ` until ${date(n.until.slice(0, 10))}`, n.text ? [": ", h("bdi", null, n.text)] : ".")))),
    past ? note("Go to the latest day to add a note.") : h("form", { class: "filters", onsubmit: submit },
      field("Note", input("text", "", { type: "text", maxlength: 2000 })),
      h("div", { class: "actions wide" },
        act("comment", "Add note"),
        acknowledged_by ? act("reopen", "Take back acknowledgement") : act("acknowledge", "Acknowledge", "primary"),
        status.person.role === "operator" && (silenced_until
          ? act("unsilence", "End the silence")
          : [act("silence", "Silence for"), h("label", null, h("span", { class: "unseen" }, "Length of the silence"), menu("days", "7", SILENCES))]))),
    failure.id === id && h("div", { role: "alert" }, caution(failure.message)));
}
