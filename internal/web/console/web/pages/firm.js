import { FEW_ALERTS, alertsCard } from "../alerts.js";
import { csv, firmPath, href } from "../api.js";
import { h, svg } from "../dom.js";
import { NONE, count, percent, plural, roughly, span } from "../format.js";
import { headline, steadyCard } from "../indicators.js";
import { button, card, caution, empty, firmLink, groupLink, heading, meter, note, pair, small, table } from "../parts.js";
import { flowCard, forecastCard, loadTrends, rangeSwitcher, stockCards } from "../trends.js";

const BASES = {
  thin: "This firm has had few hires and separations, so its forecasts rest mostly on the market’s rates.",
  new: "This firm has under a year of history, so its forecasts are less sure than most.",
  closed: "This firm appears to have shut. It is not forecast to regrow.",
  renamed: "This firm took over another’s staff. Its forecasts draw on that firm’s history.",
};
const PEERS = 6;

export async function firmPage(view) {
  const { params, get, status } = view;
  const subject = { firm: params.id }, days = status.window_days;
  const { data: firm } = await get(...firmPath(params.id ?? ""));
  const [trends, alerts, rates, sources, destinations] = await Promise.all([
    loadTrends(view, subject), get("alerts", { ...subject, limit: FEW_ALERTS }), get("rates", subject),
    get("moves", { ...subject, sort: "-moves_in", limit: PEERS }), get("moves", { ...subject, sort: "-moves_out", limit: PEERS }),
  ]);
  const title = firm.name || firm.firm;
  const lead = [firm.name && `Id ${firm.firm}`, firm.sector && groupLink("sector", firm.sector), firm.region && groupLink("region", firm.region)];
  const warning = firm.takes_part ? BASES[firm.basis] : `This firm has had no staff and no activity for ${span(days)}.`;
  return {
    title,
    body: [
      heading(h("bdi", null, title), lead.filter(Boolean).flatMap((part, i) => [i > 0 && " · ", part]),
        rangeSwitcher(view), firm.counts.employed > 0 && button("What if…", href("what-if", { firm: firm.firm }))),
      h("div", { class: "stack" }, warning && caution(warning)),
      headline(firm, trends.nowcast, days, "former staff not yet back in work"),
      stockCards(trends, { size: sizeClass(trends.record, firm), unemployed: "Former staff not yet back in registered work" }),
      pair(flowCard(trends), alertsCard("Alerts", alerts, subject, "No alert is on record for this firm.")),
      movesCard(firm, sources.data, destinations.data, days),
      pair(forecastCard(trends), steadyCard(firm, days, (firm.basis === "closed" || firm.alerts_firing > 0) && "It is slow to reflect a sudden change, such as this firm may have had.")),
      ratesCard(rates.data, subject, days),
    ],
  };
}

/** sizeClass returns a firm's class in the track record, such as 5-19. The record says little of a firm in upheaval. */
function sizeClass(record, { counts, basis, alerts_firing }) {
  if (basis === "closed" || alerts_firing) return undefined;
  return record.map((score) => score.size).find((size) => {
    const [least, most = Infinity] = size.match(/\d+/g) ?? [];
    return counts.employed >= least && counts.employed <= most;
  });
}

function movesCard(firm, sources, destinations, days) {
  const title = "Where workers come from and go", { hires, recalls, exits } = firm.counts;
  const side = (peers, field, last) => {
    const named = peers.map((peer) => ({ label: firmLink(peer), people: peer[field] }));
    const others = firm[field] - named.reduce((total, row) => total + row.people, 0);
    return [...named, ...[["Other firms", others], ["This firm (recalled)", recalls], last].map(([label, people]) => ({ label, people, plain: true }))]
      .filter((row) => row.people > 0);
  };
  const from = side(sources, "moves_in", ["No known last job", hires - recalls - firm.moves_in]);
  const to = side(destinations, "moves_out", ["Left the register", exits]);
  if (!from.length && !to.length) return card({ title }, empty(`Nobody joined this firm or moved on from it in ${span(days)}.`));
  const most = Math.max(...[...from, ...to].map((row) => row.people));
  const list = (name, rows, tone) => h("div", { class: `side ${tone}` }, h("h3", null, name), rows.length
    ? h("ul", null, rows.map((row) => h("li", null, h("span", null, row.label), h("b", null, count(row.people)), meter(row.people / most, row.plain ? "plain" : tone))))
    : note("Nobody"));
  return card({ title, about: `People who moved in the last ${span(days)}. Those still out of work are not shown.`, download: csv("moves", { firm: firm.firm }) },
    h("div", { class: "moves" }, list("Came from", from, "employed"), ribbons(from, to, most), list("Went to", to, "unemployed")));
}

const ROW = 36; // pixels, as in the style sheet

/** ribbons joins each row to the firm in the middle, as thickly as it has people. */
function ribbons(from, to, most) {
  const height = ROW * Math.max(from.length, to.length);
  const thickness = (row) => Math.max(1, (26 * row.people) / most);
  const total = (rows) => rows.reduce((sum, row) => sum + thickness(row), 0);
  const side = (rows, edge, tone) => {
    let inner = (height - total(rows)) / 2;
    return rows.map((row, i) => {
      const t = thickness(row), outer = ROW * (i + 0.5) - t / 2, bend = (edge + 50) / 2;
      const d = `M${edge},${outer} C${bend},${outer} ${bend},${inner} 50,${inner} v${t} C${bend},${inner + t} ${bend},${outer + t} ${edge},${outer + t}Z`;
      inner += t;
      return svg("path", { class: `ribbon ${row.plain ? "plain" : tone}`, d });
    });
  };
  const node = Math.max(total(from), total(to)) + 8;
  return h("div", { class: "ribbons", "aria-hidden": "true" }, h("h3", null, "This firm"),
    svg("svg", { viewBox: `0 0 100 ${height}`, height, preserveAspectRatio: "none" },
      side(from, 0, "employed"), side(to, 100, "unemployed"), svg("rect", { class: "node", x: 48.8, width: 2.4, y: (height - node) / 2, height: node })));
}

const RATES = {
  lambda: {
    name: "A job here lasts", symbol: "λ", plain: (rate) => roughly(1 / rate),
    evidence: ({ events, exposure }) => `${plural(events, "separation")} in ${plural(exposure / 365.25, "year")} of work`,
  },
  xi: {
    name: "A leaver’s search lasts", symbol: "ξ", plain: (rate) => roughly(1 / rate),
    evidence: ({ events, exposure }) => `${plural(events, "search", "searches")} ended in ${plural(exposure, "day")} of searching`,
  },
  search_share: {
    name: "Leavers who become unemployed", symbol: "a", plain: percent,
    evidence: ({ events, exposure }) => `${count(events)} of ${plural(exposure, "leaver")}`,
  },
};

const evidence = (r) =>
  r.assumed ? ["No evidence", "This rate is assumed"] : [RATES[r.rate].evidence(r), `${percent(r.own_weight)} of the estimate is the firm’s own`];

function ratesCard(rates, subject, days) {
  const title = "Rates, and the evidence for them";
  return card({ title, about: `On average over ${span(days)}. Where a firm has little evidence of its own, the market’s rate fills in.`, download: csv("rates", subject) },
    table(title, [
      { title: "Measure", text: true, cell: (r) => [RATES[r.rate].name, h("small", { class: "narrow" }, evidence(r).join(". "))] },
      { title: "This firm", cell: (r) => [h("strong", null, RATES[r.rate].plain(r.value)), small(`${RATES[r.rate].symbol} = ${r.value.toPrecision(2)}`)] },
      { title: "Market", cell: (r) => (r.assumed ? NONE : RATES[r.rate].plain(r.market)) },
      { title: "Evidence", text: true, minor: true, cell: (r) => [evidence(r)[0], small(evidence(r)[1])] },
    ], rates));
}
