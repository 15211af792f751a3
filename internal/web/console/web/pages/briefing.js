import { download, href } from "../api.js";
import { h } from "../dom.js";
import { count, date, dayOf, range, signed } from "../format.js";
import { badge, card, caution, heading, meter, pair, switcher, tiles } from "../parts.js";
import { recentCard } from "../trends.js";

const PERIODS = [["week", "Week"], ["month", "Month"]];

export async function briefingPage({ params, get, set, status }) {
  const { period = "week" } = params;
  const [{ data: briefing }, { data: nowcast }] = await Promise.all([get("briefing", { period }), get("nowcast")]);
  const title = "Briefing", sections = Object.fromEntries(briefing.sections.map((section) => [section.id, sectionCard(section)]));
  const marks = [{ day: dayOf(briefing.from) - 1, text: `A ${period} ago` }];
  return {
    title,
    body: [
      heading(title, `The ${period} from ${date(briefing.from)} to ${date(briefing.to)}`,
        switcher("Period", period, PERIODS, (key) => set({ period: key })),
        h("a", { class: "button", href: download("briefing.html", { period }), download: true }, "Download to send")),
      h("div", { class: "stack" }, status.warnings.map((warning) => caution(warning))),
      h("p", { class: "summary" }, briefing.summary),
      sections.market && [
        headline(briefing, status),
        pair(recentCard(nowcast, "employed", marks), recentCard(nowcast, "unemployed", marks)),
        pair(column(sections.market, sections.movers, sections.outlook), column(sections.incidents, sections.reporters, sections.endings)),
      ],
    ],
  };
}

const column = (...cards) => h("div", { class: "column" }, cards);

function headline({ period, employed, unemployed }, { incidents_waiting: waiting }) {
  const level = (name, e) => [name, count(e.mean), e.lo < e.hi ? `likely ${range(e)}` : "as counted"];
  return tiles(
    level("Employed", employed),
    level("Unemployed", unemployed),
    [`Jobs, over the ${period}`, signed(employed.change), employed.revision === null ? "revisions unknown" : `and ${signed(employed.revision)} by revision`],
    ["Waiting for somebody", count(waiting), h("a", { href: href("incidents", { status: "waiting" }) }, waiting === 1 ? "incident" : "incidents")]);
}

function link({ incident, firm, dimension, title }) {
  if (incident) return href("incident", { id: incident });
  if (dimension === "market") return href("market");
  return firm ? href("firm", { id: firm }) : href("group", { dimension, name: title });
}

function sectionCard({ title, text, items }) {
  const most = Math.max(...items.map((item) => Math.abs(item.change ?? 0)));
  return card({ title },
    text.map((paragraph) => h("p", null, paragraph)),
    items.length > 0 && h("ul", { class: "alerts" }, items.map((item) => h("li", null,
      h("div", { class: "title" },
        item.label && badge(item.severity ?? "plain", item.label),
        h("a", { href: link(item) }, h("bdi", null, item.title)),
        most > 0 && h("span", { class: "change" }, signed(item.change), meter(Math.abs(item.change) / most, item.change > 0 ? "employed" : "unemployed"))),
      h("p", null, item.text)))));
}
