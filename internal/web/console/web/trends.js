// The history and forecasts of the market, a group or a firm.

import { csv } from "./api.js";
import { chart } from "./chart.js";
import { h } from "./dom.js";
import { NONE, calendar, capital, count, date, dayOf, expected, percent, range, signed, span } from "./format.js";
import { badge, card, empty, legend, note, pair, small, switcher, table } from "./parts.js";

const RANGES = new Map([
  ["1", { days: 365, step: "week" }],
  ["3", { days: 1095, step: "week" }],
  ["10", { days: 3650, step: "month" }],
]);
const NEAR_ZERO = 20; // below which a cut axis would make much of one or two people
const POOR_COVERAGE = 0.8;
const years = (params) => (RANGES.has(params.years) ? params.years : "3");

export const rangeSwitcher = ({ params, set }) =>
  switcher("History shown", years(params), [...RANGES].map(([key, { days }]) => [key, span(days)]), (key) => set({ years: key }));

/** loadTrends reads a subject, which is {} for the market, or has a firm, sector or region. */
export async function loadTrends({ get, params }, subject) {
  const { days, step } = RANGES.get(years(params));
  const [stocks, flows, forecasts, record, nowcast, path] = await Promise.all([
    get("history", { ...subject, days, step, limit: 1000 }),
    get("history", { ...subject, days, limit: 1000 }),
    get("forecasts", subject),
    get("track-record", { limit: 1000 }),
    get("nowcast", subject),
    get("forecast-path", { ...subject, limit: 1000 }),
  ]);
  return { subject, days, step, stocks: stocks.data, flows: flows.data, forecasts: forecasts.data, record: record.data, nowcast: nowcast.data, path: path.data };
}

/** stockCards shows both stocks with their fans. size names the track record that applies, if any. */
export const stockCards = (trends, { size, unemployed, marks } = {}) => pair(
  stockCard(trends, "employed", "Employed", "Jobs filled", size, marks),
  stockCard(trends, "unemployed", "Unemployed", unemployed ?? "People out of registered work", size, marks));

function stockCard(trends, stock, title, about, size, marks = []) {
  const { subject, days, step, stocks, path, nowcast } = trends;
  if (!stocks.length) return card({ title, about }, empty("There is no history up to this day."));
  const past = stocks.map((period) => [dayOf(period.to), period[stock]]);
  const [today] = past.at(-1), latest = nowcast.figures[stock], now = latest.mean;
  const shade = incomplete(nowcast, past[0][0], today);
  const ahead = path.map((forecast) => ({ day: dayOf(forecast.date), ...forecast[stock] }));
  const lowest = Math.min(...past.map(([, value]) => value));
  const shown = marks.filter(({ day }) => day > past[0][0] && day <= today);
  return card({ title, about, download: csv("history", { ...subject, days, step }) },
    chart({
      label: `${title}, from ${date(past[0][0])}: now ${count(now)}.`,
      zero: lowest < NEAR_ZERO || lowest < now / 2,
      shade,
      bands: [{ tone: stock, points: [[today, latest.lo, latest.hi], ...ahead.map(({ day, lo, hi }) => [day, lo, hi])] }],
      lines: [{ tone: stock, points: past }, { tone: stock, dashed: true, points: [[today, now], ...ahead.map(({ day, mean }) => [day, mean])] }],
      marks: shown.length || !ahead.length ? shown : [{ day: today, text: "Forecast" }],
      readings: [
        ...past.map(([day, value]) => ({ day, title: date(day), rows: [["Counted", count(value)], ...(shade && day === today ? nowcastRows(latest) : [])] })),
        ...ahead.map((f) => ({ day: f.day, title: `Forecast for ${date(f.day)}`, rows: [["Expected", expected(f)], ["Likely range", range(f)]] })),
      ],
    }),
    ahead.length > 0 && [
      legend([`line ${stock}`, "Counted"], [`line dashed ${stock}`, "Expected"], [`band ${stock}`, "Likely range (9 in 10)"], shade && INCOMPLETE),
      outlookNote(trends, stock, size),
    ]);
}

const INCOMPLETE = ["shade", "Reports still arriving"];
const incomplete = ({ complete_through: last }, first, today) => dayOf(last) < today && [Math.max(first, dayOf(last)), today];
const nowcastRows = (e) => [["Nowcast", count(e.mean)], ["Likely range", range(e)]];

/** recentCard shows the market's latest days, and how the nowcasts of those days have held up. */
export function recentCard(nowcast, stock, marks) {
  const days = nowcast.days.map((day) => ({ day: dayOf(day.date), ...day[stock] })), title = capital(stock);
  const then = new Map(nowcast.replays?.map((replay) => [dayOf(replay.date), replay[stock].mean]));
  const shade = incomplete(nowcast, days[0].day, days.at(-1).day);
  return card({ title, about: stock === "employed" ? "Jobs filled, day by day" : "People out of registered work, day by day" },
    chart({
      label: `${title}: now ${count(days.at(-1).mean)}.`,
      zero: days.some(({ mean }) => mean < NEAR_ZERO),
      shade,
      marks: marks.filter(({ day }) => day >= days[0].day),
      bands: [{ tone: stock, points: days.map(({ day, lo, hi }) => [day, lo, hi]) }],
      lines: [
        { tone: "plain", thin: true, points: days.map(({ day, counted }) => [day, counted]) },
        { tone: stock, points: days.map(({ day, mean }) => [day, mean]) },
        ...[...then].map((point) => ({ tone: "plain", points: [point] })),
      ],
      readings: days.map((d) => ({
        day: d.day, title: date(d.day),
        rows: [["Counted", count(d.counted)], ...(d.lo < d.hi ? nowcastRows(d) : []), ...(then.has(d.day) ? [["Nowcast on the day", count(then.get(d.day))]] : [])],
      })),
    }),
    nowcast.basis !== "none" && legend([`line ${stock}`, "Nowcast"], ["line thin plain", "Counted"], then.size > 0 && ["dot plain", "Nowcast on the day"], shade && INCOMPLETE));
}

function outlookNote({ forecasts, record }, stock, size) {
  const forecast = forecasts.at(-1);
  const score = record.find((s) => s.horizon_days === forecast.horizon_days && s.stock === stock && s.size === size);
  let trust = null;
  if (!forecast.calibrated) trust = "The history is too short to test this forecast, so its range may be too narrow.";
  else if (!score) trust = "Forecasts like this one have no record of their own.";
  else if (score.untested) trust = `It cannot be tested: ${score.untested}.`;
  else if (score.skilful) trust = `Past forecasts like it missed by ${percent(1 - score.score)} less than assuming no change.`;
  else trust = `Past forecasts like it did ${score.score > 1.02 ? "worse" : "no better"} than assuming no change.`;
  if (forecast.calibrated && score?.coverage < POOR_COVERAGE) trust += ` Their range held only ${percent(score.coverage)} of the time.`;
  return note(h("strong", null, `In ${span(forecast.horizon_days)}: about ${expected(forecast[stock])}`), `, likely ${range(forecast[stock])}. `, trust);
}

export function flowCard({ subject, days, flows, nowcast }) {
  const title = "Hires against separations", about = "Jobs begun and ended each month";
  if (!flows.some((month) => month.hires || month.separations)) return card({ title, about }, empty("No job began or ended in this time."));
  return monthCard({ title, about, download: csv("history", { ...subject, days }) },
    flows.map((month) => ({ ...month, incomplete: month.to > nowcast.complete_through })),
    [["hires", "Hires", "employed"], ["separations", "Separations", "unemployed"]],
    (month) => [["Net", signed(month.hires - month.separations)]]);
}

/** monthCard draws monthly counts as bars, one for each series [field, name, tone]. */
export function monthCard(head, months, series, moreRows = () => []) {
  const periods = months.map((month) => {
    const { year, month: index, name, date: first } = calendar(month.from);
    const from = dayOf(month.from) - first + 1, to = from + new Date(Date.UTC(year, index + 1, 0)).getUTCDate() - 1;
    return { month, from, to, title: month.partial ? `${date(month.from)} to ${date(month.to)}` : `${name} ${year}` };
  });
  return card(head,
    chart({
      label: `${head.title}.`,
      zero: true,
      bars: periods.map(({ month, from, to }) => ({
        from, to, faint: month.partial || month.incomplete, values: series.map(([field]) => month[field]), tones: series.map(([, , tone]) => tone),
      })),
      readings: periods.map(({ month, from, to, title }) => ({
        day: (from + to + 1) / 2, title, rows: [...series.map(([field, name]) => [name, count(month[field])]), ...moreRows(month)],
      })),
    }),
    legend(...series.map(([, name, tone]) => [`bar ${tone}`, name]), months.some((month) => month.partial || month.incomplete) && ["bar faint plain", "Incomplete month"]));
}

export const estimateCell = (estimate) => (estimate ? [expected(estimate), small(range(estimate))] : NONE);

export function forecastCard({ subject, forecasts }) {
  const title = "Forecasts", about = "The expected number, over its likely range";
  if (!forecasts.length) return card({ title }, empty("There are no forecasts: they are switched off, or no firm is in this group."));
  return card({ title, about, download: csv("forecasts", subject) },
    table(title, [
      { title: "When", text: true, cell: (f) => [`In ${span(f.horizon_days)} `, !f.calibrated && badge("warning", "Untested"), small(date(f.date))] },
      ...["employed", "unemployed"].map((stock) => ({ title: capital(stock), cell: (f) => estimateCell(f[stock]) })),
    ], forecasts));
}
