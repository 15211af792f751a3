import { KINDS } from "../alerts.js";
import { h } from "../dom.js";
import { card, heading, pair } from "../parts.js";

const terms = (title, ...entries) =>
  card({ title }, h("dl", { class: "terms" }, entries.map(([term, meaning]) => [h("dt", null, term), h("dd", null, meaning)])));

export async function guidePage() {
  return {
    title: "Guide",
    body: [
      heading("Guide", "People who change jobs follow well-worn paths between firms. Laborflow learns those paths from a register of hires and separations, and uses them to look ahead."),
      pair(
        terms("What is counted",
          ["Employed", "Jobs that are open at the end of the day. Somebody with two jobs counts twice."],
          ["Unemployed", "People who left a job and have no other on the register, for up to a year unless your administrator set another limit. They count under their last employer. This is not the ILO measure: some of them are not looking for work."],
          ["Separation", "The end of a job, for any reason."],
          ["Unmatched separation", "The end of a job whose start was never reported. Many of them mean that employment is understated."],
          ["Nowcast", "A figure as it should stand once the late reports are in. Days whose reports are still arriving are shaded."],
          ["Revision", "A change to a past figure, caused by later reports. It is not a change in the market."],
          ["Left the register", "Retired, died, stayed out of work past the limit, or gave up a second job."]),
        terms("Looking ahead",
          ["Forecast", "The expected number on a given date."],
          ["Likely range", "The outcome should fall inside it 9 times in 10. It does not allow for a shock unlike any in the register’s past."],
          ["Better than no change", "Forecasts are replayed from past days, and their misses are compared with those of guessing that nothing changes. A replay sees late reports of its own past, so it flatters a little."],
          ["Steady state", "Where numbers would settle if recent flows went on for ever. It has no date, and is a poorer guide to next year than the forecast."],
          ["What if", "The same flows, played forward with and without a shock."])),
      pair(
        terms("Incidents and alerts",
          ["Incident", "The alerts that have one cause. It is waiting until somebody acknowledges it, and again if it gets worse."],
          [KINDS.mass_separation, "A firm lost much of its staff within weeks. This is screening, not a legal finding."],
          [KINDS.imbalance, "A firm’s hires and separations differ by more than chance and its season explain. The list of firms marks it as growing or shrinking, as it does a firm with a mass separation."],
          [KINDS.market_imbalance, "The same for a sector, a region or the whole market."],
          [KINDS.successor, "Workers moved together to another firm, as in a merger or a spin-off. Nobody need have lost a job."],
          [KINDS.feed, "Reports dried up, or many were rejected or unmatched. Doubt other alerts while it fires."],
          ["Resolved, retracted", "A resolved alert was true and has passed. A retracted one should not have fired, on what is known now."]),
        terms("Using the console",
          ["Live", "The page follows each new result. Pause holds it still while you read."],
          ["Catching up, stale", "Reports are waiting to be counted, or something has stopped. A banner says which."],
          ["Sharing", "Copy link gives the page, its filters and its day. Whoever opens it needs access too, and sees the figures of that day."],
          ["A past day", "Choose it at the top. As known now uses every report, and as known then only those that had arrived."],
          ["CSV", "Each download has all rows and more columns than the screen. It is confidential."],
          ["Keyboard", "Press / to search for a firm. Tab reaches every control and chart, and the arrow keys read a chart’s values."])),
    ],
  };
}
