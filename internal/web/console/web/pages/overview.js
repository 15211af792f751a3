import { FEW_ALERTS, alertsCard } from "../alerts.js";
import { csv, href } from "../api.js";
import { h } from "../dom.js";
import { NONE, capital, count, date, percent, plural, signed, span } from "../format.js";
import { steadyCard, turnoverCard } from "../indicators.js";
import { card, caution, empty, heading, note, pair, small, switcher, table, tiles } from "../parts.js";
import { flowCard, forecastCard, loadTrends, rangeSwitcher, stockCards } from "../trends.js";

const FIRING = { status: "firing" };

export async function overviewPage(view) {
  const { get, status } = view;
  const [{ data: market }, trends, alerts, recent] = await Promise.all([
    get("market"), loadTrends(view, {}), get("alerts", { ...FIRING, limit: FEW_ALERTS }), get("history", { step: "day", days: 30 }),
  ]);
  const title = "The labour market", warnings = status.warnings.map((warning) => caution(warning));
  if (!market.counts.firms) {
    return { title, body: [heading(title), warnings, empty("Figures appear once there are hires, separations or a roster to count. ", h("a", { href: href("quality") }, "See what has arrived"), ".")] };
  }
  return {
    title,
    body: [
      heading(title, `${plural(market.counts.firms, "firm")} on ${date(status.run.as_of)}`, rangeSwitcher(view)),
      h("div", { class: "stack" }, warnings),
      headline(market, recent.data),
      stockCards(trends, { size: "market" }),
      pair(flowCard(trends), alertsCard("Needs attention", alerts, FIRING, "No alert is firing.")),
      pair(forecastCard(trends), recordCard(view, trends.record)),
      pair(steadyCard(market, status.window_days), turnoverCard(market, status.window_days)),
    ],
  };
}

function headline({ counts, rates, employed_year_ago: before, alerts_firing: firing }, days) {
  const sum = (field) => days.reduce((total, day) => total + day[field], 0);
  return tiles(
    ["Employed", count(counts.employed), before === null ? "jobs filled" : `${signed(counts.employed - before)} on a year ago`],
    ["Unemployed", count(counts.unemployed), `${percent(rates.unemployment_rate)} of the workforce`],
    ["Net hiring, last 30 days", signed(sum("hires") - sum("separations")), `${plural(sum("hires"), "hire")}, ${plural(sum("separations"), "separation")}`],
    ["Alerts firing", count(firing), h("a", { href: href("alerts") }, "See the alerts")]);
}

function verdict(score) {
  if (!score) return NONE;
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
