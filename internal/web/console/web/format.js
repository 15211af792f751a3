const whole = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
const tenths = new Intl.NumberFormat("en-GB", { minimumFractionDigits: 1, maximumFractionDigits: 1 });
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAY_MS = 86_400_000;

export const NONE = "–";

export const count = (n) => (n == null ? NONE : whole.format(Math.round(n) || 0).replace("-", "−"));
export const plural = (n, one, many = `${one}s`) => `${count(n)} ${Math.round(n) === 1 ? one : many}`;
export const ratio = (part, all) => (all > 0 ? part / all : null);
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// A forecast shows no more digits than its range can bear.
const grain = ({ lo, hi }) => 10 ** Math.max(0, Math.floor(Math.log10(hi - lo)) - 1);
const rounded = (n, estimate, round) => count(round(n / grain(estimate)) * grain(estimate));
export const expected = (e) => rounded(e.mean, e, Math.round);
export const range = (e) => (e.lo === e.hi ? count(e.lo) : `${rounded(e.lo, e, Math.floor)} to ${rounded(e.hi, e, Math.ceil)}`);

/** signed shows a change. With fine, one under ten keeps a decimal. */
export function signed(n, fine) {
  if (n == null) return NONE;
  const size = fine && Math.abs(n) < 10 ? tenths.format(Math.abs(n)) : count(Math.abs(n));
  return Number(size) === 0 ? size : (n > 0 ? "+" : "−") + size;
}

export function percent(share) {
  if (share == null) return NONE;
  if (share > 0 && share < 0.0005) return "<0.1%";
  if (share < 1 && share >= 0.995) return ">99%";
  return `${(share > 0 && share < 0.0995 ? tenths : whole).format(100 * share)}%`;
}

/** dayOf returns the days from 1970 to a date written YYYY-MM-DD. */
export const dayOf = (text) => Date.parse(text) / DAY_MS;

export function calendar(day) {
  const moment = new Date((typeof day === "string" ? dayOf(day) : day) * DAY_MS);
  return { year: moment.getUTCFullYear(), month: moment.getUTCMonth(), name: MONTHS[moment.getUTCMonth()], date: moment.getUTCDate() };
}

export function date(day) {
  const on = calendar(day);
  return `${on.date} ${on.name} ${on.year}`;
}

/** span names an exact number of days. */
export const span = (days) => (days % 365 === 0 ? plural(days / 365, "year") : plural(days, "day"));

/** roughly names a length of time in the unit that suits it. */
export function roughly(days) {
  if (days < 90) return plural(days, "day");
  if (days < 700) return plural(days / 30.44, "month");
  return days < 36_525 ? `${tenths.format(days / 365.25)} years` : "over a century";
}

export function ago(seconds) {
  if (seconds < 10) return "just now";
  if (seconds < 90) return `${count(seconds)} seconds ago`;
  return `${seconds < 5400 ? plural(seconds / 60, "minute") : plural(seconds / 3600, "hour")} ago`;
}
