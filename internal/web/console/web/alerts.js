// Alerts as every page shows them.

import { csv, href } from "./api.js";
import { h } from "./dom.js";
import { capital, count, date } from "./format.js";
import { badge, card, empty } from "./parts.js";

export const KINDS = {
  mass_separation: "Mass separation",
  imbalance: "Firm out of balance",
  market_imbalance: "Market out of balance",
  successor: "Reorganisation",
  feed: "Data feed problem",
};

/** alertTitle says what happened, and then to whom, which may be nobody in particular. */
export function alertTitle({ kind, scope, subject, name, evidence }) {
  const what = kind.endsWith("imbalance") ? `${capital(scope)} ${evidence.hires > evidence.separations ? "growing" : "shrinking"}` : KINDS[kind];
  return scope === "market" ? [what] : [`${what}: `, name || subject];
}

export const alertBadge = (alert) =>
  alert.status === "firing" ? badge(alert.severity, capital(alert.severity)) : badge("plain", capital(alert.status));

const during = ({ since, ended }) => (ended ? `${date(since)} to ${date(ended)}` : `since ${date(since)}`);

export const alertList = (alerts, brief) =>
  h("ul", { class: brief ? "alerts brief" : "alerts" }, alerts.map((alert) =>
    h("li", null,
      h("div", { class: "title" },
        alertBadge(alert),
        h("a", { href: href("alert", { id: alert.id }) }, alertTitle(alert).map((part) => h("bdi", null, part))),
        h("span", { class: "when" }, during(alert))),
      h("p", null, alert.message))));

export const incidentBadges = ({ ended, severity, acknowledged_by, silenced_until, alerts: [cause] }) => [
  ended ? badge("plain", cause.status === "retracted" ? "Retracted" : "Ended") : badge(severity, capital(severity)),
  acknowledged_by && [" ", badge("plain", ["Acknowledged by ", h("bdi", null, acknowledged_by)])],
  silenced_until && [" ", badge("plain", "Silenced")],
];

export const incidentList = (incidents) =>
  h("ul", { class: "alerts" }, incidents.map((incident) =>
    h("li", null,
      h("div", { class: "title" },
        incidentBadges(incident),
        h("a", { href: href("incident", { id: incident.id }) }, h("bdi", null, incident.title)),
        h("span", { class: "when" }, incident.alerts.length > 1 && `${incident.alerts.length} alerts · `, during(incident))),
      h("p", null, incident.message),
      incident.outcome && h("p", null, incident.outcome))));

export const FEW_ALERTS = 3;

/** alertsCard shows the first page of a list of alerts, and links to the rest. */
export function alertsCard(title, { data, page }, query, none) {
  return card({ title, download: data.length > 0 && csv("alerts", query) },
    data.length ? alertList(data, true) : empty(none),
    page.total > data.length && h("p", { class: "more" }, h("a", { href: href("alerts", { status: "all", ...query }) }, `See all ${count(page.total)}`)));
}
