import { FEW_ALERTS, alertsCard } from "../alerts.js";
import { csv, href } from "../api.js";
import { h } from "../dom.js";
import { NONE, count, date, percent, plural, ratio, span } from "../format.js";
import { facts } from "../indicators.js";
import { button, card, caution, empty, heading, meter, note, pager, pair, table, tiles } from "../parts.js";
import { monthCard } from "../trends.js";

const CAUSES = {
  format: "The row or message could not be read", worker: "Bad or missing worker id", firm: "Bad or missing firm id", type: "Unknown event type",
  date: "Bad or missing date", start: "Bad start date", end: "Bad end date", id: "Bad event id", revision: "Bad revision number",
  cancelled: "Bad cancellation flag", reason: "Unknown reason for leaving", contract: "Bad contract id", reported: "Bad reporting day",
};
const DELAYS = {
  early: "Before the day", within_1_day: "Within a day", within_7_days: "2 to 7 days late", within_30_days: "8 to 30 days late",
  within_90_days: "31 to 90 days late", within_365_days: "91 days to a year late", longer: "Over a year late",
};
const FEED = { kind: "feed" };

export async function qualityPage({ get, set, params, status }) {
  const history = { days: status.window_days };
  const [{ data: quality }, { data: market }, rejects, lateness, days, months, alerts] = await Promise.all([
    get("quality"), get("market"), get("quality/rejects"), get("quality/lateness"), get("quality/days", { offset: params.offset, limit: 10 }),
    get("history", { ...history, limit: 1000 }), get("alerts", { ...FEED, limit: FEW_ALERTS }),
  ]);
  const { events, rejected, unmatched, separations } = quality;
  return {
    title: "Data quality",
    body: [
      heading("Data quality", "Every figure in the console is only as good as the reports behind it.", button("Deliveries", href("deliveries"))),
      h("div", { class: "stack" }, status.warnings.map((warning) => caution(warning))),
      tiles(
        ["Events accepted", count(events), `${plural(quality.repeats, "repeat")} among them`],
        ["Rejected", count(rejected), `${percent(ratio(rejected, events + rejected))} of all received`],
        ["Unmatched separations", count(unmatched), `${percent(ratio(unmatched, unmatched + separations))} of those in ${span(status.window_days)}`],
        ["Corrections", count(quality.corrections), `${plural(quality.cancellations, "cancellation")} received`]),
      pair(
        card({ title: "Why reports were rejected", about: "A rejected report counts for nothing until it is sent again", download: rejected > 0 && csv("quality/rejects") },
          rejected ? shares("Reason", rejects.data.map((row) => [CAUSES[row.cause] ?? row.cause, row.rejected]), "unemployed") : empty("Nothing has been rejected.")),
        card({ title: "How late reports arrive", about: "From the event’s date to its receipt. A load of history counts as late.", download: csv("quality/lateness") },
          events ? shares("Received", lateness.data.map((row) => [DELAYS[row.delay], row.events]), "employed") : empty("Nothing has arrived."))),
      quality.contracts.contracts > 0 && contractsCards(quality.contracts),
      pair(unmatchedCard(months.data, history), alertsCard("Feed alerts", alerts, FEED, "No feed alert is on record.")),
      pair(deliveriesCard(days, set), runCard(status, quality, market.solver)),
    ],
  };
}

function shares(title, rows, tone) {
  const total = rows.reduce((sum, [, n]) => sum + n, 0);
  return table(title, [
    { title, text: true, cell: ([name]) => name },
    { title: "Reports", cell: ([, n]) => count(n) },
    { title: "Share", cell: ([, n]) => percent(ratio(n, total)) },
    { title: "", text: true, minor: true, cell: ([, n]) => meter(ratio(n, total), tone) },
  ], rows);
}

const END_DATES = { "first-day-out": "the first day without the job", "last-day": "the last day worked" };

const contractsCards = ({ contracts, jobs, merged, gaps, bridge, end_date: read, suggested_end_date: suggested }) =>
  pair(
    card({ title: "From contracts to jobs", about: "A worker’s contracts at one firm make one job if they overlap or follow each other" },
      facts(
        ["Contracts", count(contracts)],
        ["Merged into a running job", count(merged)],
        ["Jobs", count(jobs)],
        ["Longest gap within a job", plural(bridge, "day")],
        ["An end is read as", END_DATES[read]],
        ["The dates suggest", END_DATES[suggested] ?? "neither reading"])),
    card({ title: "Commonest gaps between contracts", about: "From one contract’s end to the start of the next at the same firm" },
      gaps.length
        ? table("Gaps", [
          { title: "Gap", text: true, cell: (gap) => plural(gap.days, "day") },
          { title: "Contracts", cell: (gap) => count(gap.contracts) },
        ], gaps)
        : empty("No contract follows another within five weeks.")));

function unmatchedCard(months, history) {
  const head = { title: "Unmatched separations", about: "Jobs that ended with no hire or roster entry on record" };
  return months.some((month) => month.unmatched)
    ? monthCard({ ...head, download: csv("history", history) }, months, [["unmatched", "Unmatched", "unemployed"]])
    : card(head, empty("Every separation matches an open job."));
}

function deliveriesCard({ data, page }, set) {
  const title = "Reports by day";
  return card({ title, download: csv("quality/days") },
    data.length ? table(title, [
      { title: "Received", text: true, cell: (day) => date(day.received) },
      { title: "Accepted", cell: (day) => count(day.events) },
      { title: "Rejected", cell: (day) => count(day.rejected) },
      { title: "Repeats", minor: true, cell: (day) => count(day.repeats) },
      { title: "Corrections", minor: true, cell: (day) => count(day.corrections) },
    ], data) : empty("Nothing has arrived."),
    pager(page, set));
}

const runCard = (status, quality, solver) =>
  card({ title: "How fresh the figures are" },
    facts(
      ["Figures are as of", date(status.run.as_of)],
      ["Latest day with real activity", quality.last_activity ? date(quality.last_activity) : NONE],
      ["Worked out at", new Date(status.run.published_at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" })],
      ["A new result is due", status.interval_seconds ? `every ${status.interval_seconds} s` : "never: this is a snapshot"],
      ["Messages waiting", count(status.lag_messages)],
      ["Worker ids left out as not one person", count(quality.withheld_workers)],
      ["Time to work out the result", `${solver.seconds.toFixed(2)} s`]),
    note(`The ${solver.market} market’s steady state was solved over ${plural(solver.links, "link")} between firms, to a residual of ${solver.residual.toExponential(0)}.`));
