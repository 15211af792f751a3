import { csv, href } from "../api.js";
import { h } from "../dom.js";
import { NONE, capital, count, date, percent, plural, signed, span } from "../format.js";
import { nowcastTile, steadyCard, turnoverCard, unemploymentShare } from "../indicators.js";
import { card, caution, empty, heading, note, pair, small, switcher, table, tiles } from "../parts.js";
import { flowCard, forecastCard, loadTrends, rangeSwitcher, stockCards } from "../trends.js";

export async function marketPage(view) {
  const { get, status } = view;
  const [{ data: market }, trends, revisions] = await Promise.all([get("market"), loadTrends(view, {}), get("revisions", { limit: 1000 })]);
  const title = "The labour market", warnings = status.warnings.map((warning) => caution(warning));
  if (!market.counts.firms) {
    return { title, body: [heading(title), warnings, empty("Figures appear once there are hires, separations or a roster to count. ", h("a", { href: href("quality") }, "See what has arrived"), ".")] };
  }
  return {
    title,
    body: [
      heading(title, `${plural(market.counts.firms, "firm")} on ${date(status.run.as_of)}`, rangeSwitcher(view)),
      h("div", { class: "stack" }, warnings),
      headline(market, trends.nowcast),
      stockCards(trends, { size: "market" }),
      pair(flowCard(trends), revisionsCard(revisions.data, trends.nowcast)),
      pair(forecastCard(trends), recordCard(view, trends.record)),
      pair(steadyCard(market, status.window_days), turnoverCard(market, status.window_days)),
    ],
  };
}

function headline({ employed_year_ago: before }, { figures, recent_days: days }) {
  return tiles(
    nowcastTile("Employed", figures.employed, before === null ? "jobs filled" : `${signed(figures.employed.mean - before)} on a year ago`),
    nowcastTile("Unemployed", figures.unemployed, unemploymentShare(figures)),
    nowcastTile("Hires", figures.hires, `in the last ${span(days)}`),
    nowcastTile("Separations", figures.separations, `in the last ${span(days)}`));
}

const EDITIONS = [["first", "First"], ["after_30", "After 30 days"], ["after_90", "After 90 days"], ["latest", "Now"]];
const REVISED_MONTHS = 5;

function revisionsCard(revisions, nowcast) {
  const title = "How the counts were revised";
  const months = [...new Set(revisions.map(({ month }) => month))].slice(-REVISED_MONTHS).reverse();
  return card({ title, about: months.length > 0 && "Employed at the end of each month", download: months.length > 0 && csv("revisions") },
    months.length > 0 && table(title, [
      { title: "Month", text: true, cell: (month) => date(`${month}-01`).slice(2) },
      ...EDITIONS.map(([edition, name]) => ({ title: name, cell: (month) => count(revisions.find((r) => r.month === month && r.edition === edition)?.employed) })),
    ], months),
    note(nowcast.note));
}

function verdict(score) {
  if (!score) return NONE;
  if (score.untested) return [h("span", { class: "poor" }, "Cannot be tested"), small("nothing changed")];
  let words = "No better";
  if (score.skilful) words = `${percent(1 - score.score)} better`;
  else if (score.score > 1.02) words = `${percent(score.score - 1)} worse`;
  return [h("span", { class: score.skilful ? "good" : "poor" }, words), small(`range held ${percent(score.coverage)}`)];
}

function recordCard({ params, set }, record) {
  const title = "How far to trust the forecasts";
  if (!record.length) return card({ title }, empty("The history is too short to check a past forecast, so treat these as untested."));
  const size = params.record === "all" ? "all" : "market";
  const scores = record.filter((score) => score.size === size);
  const horizons = [...new Set(scores.map((score) => score.horizon_days))];
  return card({ title, about: "Past forecasts on this register, against assuming no change", download: csv("track-record") },
    table(title, [
      { title: "Ahead", text: true, cell: (days) => [span(days), small(plural(scores.find((score) => score.horizon_days === days).origins, "trial"))] },
      ...["employed", "unemployed"].map((stock) => ({
        title: capital(stock), cell: (days) => verdict(scores.find((score) => score.horizon_days === days && score.stock === stock)),
      })),
    ], horizons),
    h("div", { class: "foot" },
      switcher("Forecasts of", size, [["market", "Market total"], ["all", "Single firms"]], (record) => set({ record })),
      note("A sound range holds 90% of the time.")));
}
