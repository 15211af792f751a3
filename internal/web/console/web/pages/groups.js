import { FEW_ALERTS, alertsCard } from "../alerts.js";
import { ApiError, csv, href } from "../api.js";
import { h } from "../dom.js";
import { NONE, count, percent, plural, signed, span } from "../format.js";
import { headline, steadyCard, turnoverCard } from "../indicators.js";
import { PAGE_ROWS, button, card, empty, groupLink, heading, note, pager, pair, switcher, table } from "../parts.js";
import { estimateCell, flowCard, forecastCard, loadTrends, rangeSwitcher, stockCards } from "../trends.js";
import { firmTable } from "./firms.js";

const DIMENSIONS = { sector: ["Sector", "Sectors"], region: ["Region", "Regions"], size_band: ["Staff today", "Sizes"] };

export async function groupsPage({ params, get, set, status }) {
  const { data: market } = await get("market");
  const dimension = params.dimension ?? (market.sectors.length ? "sector" : market.regions.length ? "region" : "size_band");
  const query = { dimension, sort: params.sort ?? (dimension === "size_band" ? "name" : "-employed") };
  const { data: groups, page } = await get("groups", { ...query, offset: params.offset, limit: PAGE_ROWS });
  const unlisted = !market.sectors.length && !market.regions.length;
  const title = "Sectors, regions and sizes";
  return {
    title,
    body: [
      heading(title, ["A small group can give away one firm’s figures. For tables fit to publish, use ", h("code", null, "laborflow export"), "."],
        switcher("Group by", dimension, Object.entries(DIMENSIONS).map(([key, [, text]]) => [key, text]), (key) => set({ dimension: key, sort: "" }))),
      card({ title: DIMENSIONS[dimension][1], about: `Flows are over ${span(status.window_days)}, and rates are shares of jobs a year`, download: groups.length > 0 && csv("groups", query) },
        groups.length ? groupTable(groups, dimension, { by: query.sort, set }) : empty(`No firm has a ${dimension.replace("_", " ")} yet.`),
        pager(page, set),
        dimension === "size_band" && groups.length > 0 && note("Firms are grouped by their size today, so those that shrank gather in the small bands. "),
        unlisted && note("To group firms by sector and region, start Laborflow with ", h("code", null, "--directory"), " and a file that gives them.")),
    ],
  };
}

function groupTable(groups, dimension, sorting) {
  const { forecast } = groups[0];
  const link = ({ name }) => (dimension === "size_band" ? h("a", { href: href("firms", { size_band: name }) }, name) : groupLink(dimension, name));
  return table(DIMENSIONS[dimension][1], [
    { title: DIMENSIONS[dimension][0], text: true, sort: "name", cell: link },
    { title: "Firms", minor: true, sort: "-firms", cell: (g) => count(g.counts.firms) },
    { title: "Employed", sort: "-employed", cell: (g) => count(g.counts.employed) },
    { title: "Unemployed", minor: true, sort: "-unemployed", cell: (g) => count(g.counts.unemployed) },
    { title: "Hire rate", minor: true, sort: "-hire_rate", cell: (g) => percent(g.rates.hire_rate) },
    { title: "Separation rate", minor: true, sort: "-separation_rate", cell: (g) => percent(g.rates.separation_rate) },
    { title: "Net hires", sort: "net", cell: (g) => signed(g.counts.hires - g.counts.separations) },
    { title: "Alerts", sort: "-alerts_firing", cell: (g) => (g.alerts_firing ? count(g.alerts_firing) : NONE) },
    forecast && { title: `Employed in ${span(forecast.horizon_days)}`, minor: true, cell: (g) => estimateCell(g.forecast.employed) },
  ].filter(Boolean), groups, sorting);
}

const LARGEST = 5;

export async function groupPage(view) {
  const { params: { dimension, name }, get, status } = view;
  const subject = { [dimension]: name }, days = status.window_days;
  const [group] = name && ["sector", "region"].includes(dimension) ? (await get("groups", { dimension, name })).data : [];
  if (!group) throw new ApiError(404, "no firm is in that sector or region");
  const [trends, alerts, firms] = await Promise.all([
    loadTrends(view, subject), get("alerts", { ...subject, limit: FEW_ALERTS }), get("firms", { ...subject, limit: LARGEST }),
  ]);
  return {
    title: name,
    body: [
      heading(h("bdi", null, name), `A ${dimension} of ${plural(group.counts.firms, "firm")}`, rangeSwitcher(view), button("What if…", href("what-if", subject))),
      headline(group, trends.nowcast, days),
      stockCards(trends, { unemployed: "People out of registered work whose last job was here" }),
      pair(flowCard(trends), alertsCard("Alerts", alerts, subject, `No alert is on record for this ${dimension} or its firms.`)),
      card({ title: "Largest firms", download: csv("firms", subject) }, firmTable(firms.data),
        h("p", { class: "more" }, h("a", { href: href("firms", subject) }, `See all ${count(firms.page.total)}`))),
      pair(forecastCard(trends), turnoverCard(group, days)),
      steadyCard(group, days),
    ],
  };
}
