import { csv } from "../api.js";
import { h, svg } from "../dom.js";
import { count, percent, plural, signed, span } from "../format.js";
import { card, empty, filter, groupLink, heading, legend, meter, note, pager, pair, switcher, table } from "../parts.js";

const DIMENSIONS = [["sector", "Sectors"], ["region", "Regions"]];
const REASONS = { quit: "Resigned", layoff: "Laid off", end_of_contract: "Contract ended", retirement: "Retired", death: "Died", other: "Other", not_given: "No reason given" };
const CHARTED = 12; // groups
const LISTED = 8; // flows on a page

export async function flowsPage(view) {
  const { params, get, set, status } = view;
  const { data: market } = await get("market");
  const dimension = params.dimension ?? (market.regions.length && !market.sectors.length ? "region" : "sector");
  const names = market[`${dimension}s`] ?? [], name = params.name;
  const query = { dimension, name }, subject = name ? { [dimension]: name } : {};
  const [largest, flows, reasons] = await Promise.all([
    get("flows", { dimension, limit: 1000 }), get("flows", { ...query, offset: params.offset, limit: LISTED }), get("reasons", subject),
  ]);
  const title = "Flows";
  return {
    title,
    body: [
      heading(title, `Where people went in the last ${span(status.window_days)}, and why they left`,
        switcher("Between", dimension, DIMENSIONS, (key) => set({ dimension: key, name: "" }))),
      names.length && largest.data.length
        ? [
          matrixCard(largest.data, dimension),
          h("div", { class: "filters" }, filter(view, `Only one ${dimension}`, "name", [["", "All"], ...names.map((n) => [n, n])])),
          pair(listCard(flows, query, set), reasonsCard(reasons.data, subject)),
        ]
        : [
          card({ title: `Moves between ${dimension}s` }, empty(names.length ? "Nobody has moved between firms."
            : [`No firm has a ${dimension}. Start Laborflow with `, h("code", null, "--directory"), " and a file that gives them."])),
          reasonsCard(reasons.data, subject),
        ],
    ],
  };
}

/** matrixCard shades each flow by its share of the leavers, so that a small group's row reads like a large one's. */
function matrixCard(flows, dimension) {
  const leavers = new Map(flows.map(({ to }) => [to, 0]));
  for (const { from, moves, share } of flows) leavers.set(from, moves / share);
  const groups = [...leavers.keys()].sort((a, b) => leavers.get(b) - leavers.get(a)).slice(0, CHARTED);
  const cell = (from, to) => {
    const flow = flows.find((f) => f.from === from && f.to === to);
    return h("td", { title: flow && `${from} to ${to}: ${plural(flow.moves, "move")}, ${percent(flow.share)} of its movers` },
      flow && [svg("svg", { "aria-hidden": "true" }, svg("rect", { class: `bar ${from === to ? "plain" : "employed"}`, width: "100%", height: "100%", rx: 3, opacity: 0.05 + 0.6 * Math.sqrt(flow.share) })),
        h("span", null, count(flow.moves))]);
  };
  const title = `Moves between ${dimension}s`;
  return card({ title, about: `From the ${dimension} on the left to the one at the top`, download: csv("flows", { dimension }) },
    h("div", { class: "scroll", role: "group", tabindex: 0, "aria-label": title }, h("table", { class: "matrix" },
      h("thead", null, h("tr", null, h("td"), groups.map((name) => h("th", { scope: "col" }, h("bdi", null, name))))),
      h("tbody", null, groups.map((from) => h("tr", null, h("th", { scope: "row", class: "text" }, groupLink(dimension, from)), groups.map((to) => cell(from, to))))))),
    legend(["bar employed", "Darker for a larger share of the row"], ["bar plain", `To another firm in the same ${dimension}`]),
    leavers.size > CHARTED && note(`These are the ${CHARTED} ${dimension}s with the most movers. The list below has all.`));
}

const listCard = ({ data, page }, query, set) =>
  card({ title: "The largest flows", about: "Net is the moves less those the other way", download: csv("flows", query) },
    table("The largest flows", [
      { title: "From", text: true, cell: (f) => groupLink(query.dimension, f.from) },
      { title: "To", text: true, cell: (f) => groupLink(query.dimension, f.to) },
      { title: "Moves", cell: (f) => count(f.moves) },
      { title: "Share", minor: true, cell: (f) => percent(f.share) },
      { title: "Net", cell: (f) => f.from !== f.to && signed(f.net) },
    ], data),
    pager(page, set));

function reasonsCard(reasons, subject) {
  const title = "Why jobs ended";
  if (!reasons.length) return card({ title }, empty("No job ended in this time."));
  return card({ title, about: Object.values(subject)[0] ?? "The whole market", download: csv("reasons", subject) },
    table(title, [
      { title: "Reason", text: true, cell: (r) => REASONS[r.reason] },
      { title: "Jobs", cell: (r) => count(r.separations) },
      { title: "Share", cell: (r) => percent(r.share) },
      { title: "", text: true, minor: true, cell: (r) => meter(r.share, "unemployed") },
      { title: "Then out of work", cell: (r) => percent(r.search_starts / r.separations) },
    ], reasons),
    reasons.every((r) => r.reason === "not_given") && note("The register gives no reasons. They are read from a column named ", h("code", null, "reason"), "."));
}
