import { csv } from "../api.js";
import { chart } from "../chart.js";
import { h } from "../dom.js";
import { calendar, count, date, dayOf, percent } from "../format.js";
import { card, empty, filter, heading, legend, note, pair, small, table } from "../parts.js";

const isPart = ({ from, to }) => [dayOf(from), dayOf(to) + 1].some((day) => calendar(day).date !== 1 || calendar(day).month % 3);
const named = (q) => q.quarter.replace("-", " ");

export async function quartersPage(view) {
  const { params: { sector, region }, get, set } = view;
  const subject = sector ? { sector } : region ? { region } : {};
  const [{ data: market }, { data: quarters }] = await Promise.all([get("market"), get("indicators", { ...subject, limit: 1000 })]);
  const choose = (label, name, names) => names.length > 0 &&
    filter({ ...view, set: (change) => set({ sector: "", region: "", ...change }) }, label, name, [["", "All"], ...names.map((n) => [n, n])]);
  const title = "Quarterly indicators";
  return {
    title,
    body: [
      heading(title, "The standard measures of job and worker flows, as counted so far. They are not adjusted for the season."),
      h("div", { class: "filters" }, choose("Sector", "sector", market.sectors), choose("Region", "region", market.regions)),
      quarters.length
        ? [
          pair(
            barCard("Workers hired and leaving", "For every 100 jobs, at a yearly rate", quarters, [["hire_rate", "Hires"], ["separation_rate", "Separations"]]),
            barCard("Jobs created and destroyed", "For every 100 jobs, in the quarter", quarters, [["job_creation_rate", "At firms that grew"], ["job_destruction_rate", "At firms that shrank"]])),
          tableCard(quarters, subject),
        ]
        : card({ title }, empty("No firm has had staff or activity here.")),
    ],
  };
}

function barCard(title, about, quarters, series) {
  const tones = ["employed", "unemployed"];
  return card({ title, about },
    chart({
      label: `${title}.`,
      zero: true,
      bars: quarters.map((q) => ({ from: dayOf(q.from), to: dayOf(q.to), faint: isPart(q), tones, values: series.map(([rate]) => 100 * q.rates[rate]) })),
      readings: quarters.map((q) => ({ day: (dayOf(q.from) + dayOf(q.to)) / 2, title: named(q), rows: series.map(([rate, name]) => [name, percent(q.rates[rate])]) })),
    }),
    legend(...series.map(([, name], i) => [`bar ${tones[i]}`, name]), quarters.some(isPart) && ["bar faint plain", "Part of a quarter"]));
}

function tableCard(quarters, subject) {
  const counted = (title, field, minor) => ({ title, minor, cell: (q) => count(q.counts[field]) });
  const rate = (title, field) => ({ title, minor: true, cell: (q) => percent(q.rates[field]) });
  return card({ title: "By quarter", download: csv("indicators", subject) },
    table("By quarter", [
      { title: "Quarter", text: true, cell: (q) => [named(q), isPart(q) && small(`${date(q.from)} to ${date(q.to)}`)] },
      counted("Employed at the end", "employed"), counted("Hires", "hires"), counted("Separations", "separations"),
      counted("Jobs created", "jobs_created", true), counted("Jobs destroyed", "jobs_destroyed", true),
      rate("Job-to-job rate", "job_to_job_rate"), rate("Hires recalled", "recall_share"), rate("Unemployment rate", "unemployment_rate"),
    ], quarters.toReversed()),
    note("The quarters are those of the window. The latest may still rise as late reports arrive."));
}
