import { csv, href } from "../api.js";
import { h } from "../dom.js";
import { capital, count, plural, signed, span } from "../format.js";
import { PAGE_ROWS, afterTyping, badge, card, empty, field, filter, firmCell, heading, input, pager, table } from "../parts.js";
import { estimateCell } from "../trends.js";

const IMBALANCES = [["", "All"], ["any", "Out of balance"], ["growing", "Growing"], ["shrinking", "Shrinking"]];

export async function firmsPage(view) {
  const { params, get, set, status } = view;
  const { q, sector, region, size_band, imbalance, sort = "-employed", offset } = params;
  const query = { q, sector, region, size_band, imbalance, sort };
  const [{ data: market }, { data: firms, page }] = await Promise.all([get("market"), get("firms", { ...query, offset, limit: PAGE_ROWS })]);
  const names = (all) => [["", "All"], ...all.map((name) => [name, name])];
  const filtered = q || sector || region || size_band || imbalance;
  return {
    title: "Firms",
    body: [
      heading("Firms", `Those with staff or any activity in the last ${span(status.window_days)}`),
      h("div", { class: "filters", role: "search" },
        field("Name or id", input("q", q ?? "", { type: "search", placeholder: "Search", oninput: afterTyping((box) => set({ q: box.value })) })),
        market.sectors.length > 0 && filter(view, "Sector", "sector", names(market.sectors)),
        market.regions.length > 0 && filter(view, "Region", "region", names(market.regions)),
        filter(view, "Staff", "size_band", names(market.size_bands)),
        filter(view, "Imbalance", "imbalance", IMBALANCES)),
      card({ title: plural(page.total, "firm"), about: `Hires and separations are over ${span(status.window_days)}`, download: csv("firms", query) },
        firms.length
          ? firmTable(firms, { by: sort, set })
          : empty("No firm matches. ", filtered && h("a", { href: href("firms") }, "Clear the search and filters")),
        pager(page, set)),
    ],
  };
}

function standing({ imbalance, alerts_firing, basis }) {
  if (basis === "closed") return badge("plain", "Closed");
  if (imbalance) return badge(imbalance === "growing" ? "info" : "warning", capital(imbalance));
  return alerts_firing > 0 && badge("info", "Alert");
}

export function firmTable(firms, sorting) {
  const { forecast } = firms[0];
  const columns = [
    { title: "Firm", text: true, sort: "name", cell: (firm) => firmCell(firm, standing(firm)) },
    { title: "Employed", sort: "-employed", cell: (firm) => count(firm.employed) },
    { title: "Unemployed", minor: true, sort: "-unemployed", cell: (firm) => count(firm.unemployed) },
    { title: "Hires", minor: true, sort: "-hires", cell: (firm) => count(firm.hires) },
    { title: "Separations", minor: true, sort: "-separations", cell: (firm) => count(firm.separations) },
    { title: "Net hires", sort: "net", cell: (firm) => signed(firm.hires - firm.separations) },
    forecast && { title: `Employed in ${span(forecast.horizon_days)}`, minor: true, cell: (firm) => estimateCell(firm.forecast.employed) },
  ];
  return table("Firms", columns.filter(Boolean).map((column) => ({ ...column, sort: sorting && column.sort })), firms, sorting);
}
