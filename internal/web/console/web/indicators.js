// The standard figures of the market, a group or a firm.

import { h } from "./dom.js";
import { count, percent, plural, range, ratio, signed, span } from "./format.js";
import { card, note, small, tiles } from "./parts.js";

/** nowcastTile gives a stock as it should stand once the reports are in. */
export const nowcastTile = (name, e, remark) =>
  [name, count(e.mean), [remark, (e.lo < e.hi || e.mean !== e.counted) && small(`Likely ${range(e)}; ${count(e.counted)} counted`)]];

/** headline shows the stocks, and the flows over the window. */
export const headline = ({ counts, rates }, { figures }, days, unemployed) => tiles(
  nowcastTile("Employed", figures.employed, `${signed(figures.employed.mean - counts.start_employed)} in ${span(days)}`),
  nowcastTile("Unemployed", figures.unemployed, unemployed ?? unemploymentShare(figures)),
  [`Hires in ${span(days)}`, count(counts.hires), `${percent(rates.hire_rate)} of jobs a year`],
  [`Separations in ${span(days)}`, count(counts.separations), `${percent(rates.separation_rate)} of jobs a year`]);

export const unemploymentShare = ({ employed, unemployed }) => `${percent(ratio(unemployed.mean, employed.mean + unemployed.mean))} of the workforce`;

export const facts = (...rows) =>
  h("dl", { class: "facts" }, rows.filter(Boolean).map(([name, value]) => h("div", null, h("dt", null, name), h("dd", null, value))));

export function steadyCard({ counts, steady_employed, steady_unemployed, steady_withheld }, days, warning) {
  const head = { title: "Where the flows point", about: "The steady state" };
  if (steady_withheld) return card(head, note(h("strong", null, "The steady state is not shown. "), steady_withheld));
  const against = (steady, now) => [count(steady), h("small", null, `${signed(Math.round(steady) - now)} from today`)];
  return card(head,
    facts(["Employed", against(steady_employed, counts.employed)], ["Unemployed", against(steady_unemployed, counts.unemployed)]),
    note(`The numbers would settle here if people kept moving between firms as they have for the last ${span(days)}. `,
      "It is a direction, not a dated forecast, and chance alone opens some gap. ", warning));
}

export const turnoverCard = ({ counts, rates }, days) =>
  card({ title: "Turnover", about: `Over the last ${span(days)}, at ${plural(counts.firms, "firm")}` },
    facts(
      ["Jobs created, at firms that grew", count(counts.jobs_created)],
      ["Jobs destroyed, at firms that shrank", count(counts.jobs_destroyed)],
      ["Moves straight from job to job", count(counts.job_to_job)],
      ["Hires who were recalled by their last employer", percent(rates.recall_share)],
      ["People who left the register", count(counts.exits)]));
