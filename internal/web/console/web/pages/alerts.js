import { KINDS, alertBadge, alertList, alertTitle } from "../alerts.js";
import { csv, href } from "../api.js";
import { h } from "../dom.js";
import { count, date, dayOf, percent, plural } from "../format.js";
import { facts } from "../indicators.js";
import { PAGE_ROWS, button, card, caution, empty, field, filter, firmLink, heading, menu, meter, pager, pair, table } from "../parts.js";
import { loadTrends, stockCards } from "../trends.js";

const STATUSES = [["firing", "Firing now"], ["ended", "Past"], ["resolved", "Past: resolved"], ["retracted", "Past: retracted"], ["all", "Firing and past"]];
const SEVERITIES = [["", "All"], ["critical", "Critical"], ["warning", "Warning"], ["info", "Info"]];

export async function alertsPage(view) {
  const { params, get, set } = view;
  const { status = "all", kind, severity, firm, sector, region, offset } = params;
  const query = { status: status === "all" ? "" : status, kind, severity, firm, sector, region };
  const { data: alerts, page } = await get("alerts", { ...query, offset, limit: PAGE_ROWS });
  const only = firm ?? sector ?? region;
  return {
    title: "Alerts",
    body: [
      heading("Alerts", only
        ? ["Only those for ", h("bdi", null, only), ". ", h("a", { href: href("alerts") }, "Show everyone’s")]
        : "Firing alerts come first, from the most urgent. An alert is a reason to look, not a finding."),
      h("div", { class: "filters" },
        field("Status", menu("status", status, STATUSES, set)),
        filter(view, "Severity", "severity", SEVERITIES),
        filter(view, "Kind", "kind", [["", "All"], ...Object.entries(KINDS)])),
      card({ title: plural(page.total, "alert"), download: csv("alerts", query) },
        alerts.length ? alertList(alerts) : empty(Object.values(query).some(Boolean) ? "No alert matches these filters." : "No alert is firing, and no past one is on record."),
        pager(page, set)),
    ],
  };
}

export async function alertPage(view) {
  const { data: alert } = await view.get(`alerts/${encodeURIComponent(view.params.id)}`);
  const trends = await subjectTrends(view, alert);
  const title = alertTitle(alert).join("");
  return {
    title,
    body: [
      heading(title, [alertBadge(alert), " ", [alert.sector, alert.region].filter(Boolean).join(" · ")], button("Open its incident", href("incident", { id: alert.id })), onward(alert)),
      h("section", { class: "card" }, h("p", { class: "message" }, alert.message)),
      h("div", { class: "stack" }, alert.feed_suspect && caution("The data feed had a problem at the time, so check the ", h("a", { href: href("quality") }, "data quality"), " before acting.")),
      pair(evidenceCard(alert), lifeCard(alert)),
      trends && stockCards(trends, { marks: [{ day: dayOf(alert.since), text: "Began" }] }),
      alert.destinations && destinationsCard(alert),
    ],
  };
}

/** subjectTrends reads a year of what an alert is about, unless that has left the directory. */
export const subjectTrends = (view, { scope, subject }) =>
  loadTrends({ ...view, params: { years: "1" } }, ["market", "feed"].includes(scope) ? {} : { [scope]: subject })
    .catch((error) => (error.status === 404 ? null : Promise.reject(error)));

export function onward({ scope, subject }) {
  if (scope === "firm") return button("Open the firm", href("firm", { id: subject }));
  if (scope === "feed") return button("Open data quality", href("quality"));
  return scope !== "market" && button(`Open the ${scope}`, href("group", { dimension: scope, name: subject }));
}

function evidenceCard({ kind, evidence: e }) {
  const odds = e.p_value && (e.p_value < 1e-6 ? "under 1 in a million" : `about 1 in ${count(Number((1 / e.p_value).toPrecision(2)))}`);
  return card({ title: "The numbers behind it", about: e.from && `${date(e.from)} to ${date(e.to)}` },
    kind === "feed"
      ? facts(["Counted", count(e.count ?? 0)], ["Usual", count(e.expected ?? 0)])
      : facts(
        ["Employed before", count(e.employed_before)], ["Hires", count(e.hires)], ["Separations", count(e.separations)], ["Employed after", count(e.employed)],
        odds && ["Odds of such a gap by chance", odds]));
}

function lifeCard({ since, raised, seen, ended, status, note }) {
  const steps = [
    [since, "Its cause began, as first estimated."],
    [raised, "The alert was raised."],
    (seen !== raised || !ended) && [seen, ended ? "It last stood out." : "It still stands out."],
    ended && [ended, `It was ${status}. ${note ?? ""}`],
  ];
  return card({ title: "Its history" },
    h("ol", { class: "life" }, steps.filter(Boolean).map(([day, text]) => h("li", null, h("time", { datetime: day }, date(day)), h("span", null, text)))));
}

function destinationsCard({ id, kind, destinations }) {
  const moved = kind === "successor", title = moved ? "Where the staff went" : "Where these workers are likely to go";
  const most = Math.max(...destinations.map((d) => d.share));
  return card({ title, about: !moved && "Judged by where this firm’s leavers have gone before", download: csv("destinations", { alert: id }) },
    table(title, [
      { title: "Firm", text: true, cell: firmLink },
      { title: "Workers", cell: (d) => count(d.workers) },
      { title: "Share", cell: (d) => percent(d.share) },
      { title: "", text: true, minor: true, cell: (d) => meter(d.share / most) },
    ], destinations));
}
