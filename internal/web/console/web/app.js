// The shell: it follows the address, watches for new runs, and draws the page.
//
// A page is an async function of a view, and returns { title, body }. The view has
// the address's params, the status, get to read from the status's run, and set to
// change params.

import { address, ask, href, pastRun } from "./api.js";
import { pastNotice, picker, shareButton, stamp, takeDay } from "./day.js";
import { h, show } from "./dom.js";
import { ago, capital, count, dayOf, roughly } from "./format.js";
import { alertPage, alertsPage } from "./pages/alerts.js";
import { deliveriesPage } from "./pages/deliveries.js";
import { briefingPage } from "./pages/briefing.js";
import { firmPage } from "./pages/firm.js";
import { firmsPage } from "./pages/firms.js";
import { flowsPage } from "./pages/flows.js";
import { groupPage, groupsPage } from "./pages/groups.js";
import { guidePage } from "./pages/guide.js";
import { incidentPage, incidentsPage } from "./pages/incidents.js";
import { marketPage } from "./pages/market.js";
import { qualityPage } from "./pages/quality.js";
import { quartersPage } from "./pages/quarters.js";
import { releasesPage } from "./pages/releases.js";
import { whatIfPage } from "./pages/whatif.js";

const PAGES = new Map([
  ["", { draw: briefingPage, tab: "Briefing" }],
  ["incidents", { draw: incidentsPage, tab: "Incidents" }],
  ["incident", { draw: incidentPage, under: "incidents" }],
  ["alerts", { draw: alertsPage, under: "incidents" }],
  ["alert", { draw: alertPage, under: "incidents" }],
  ["market", { draw: marketPage, tab: "Market" }],
  ["firms", { draw: firmsPage, tab: "Firms" }],
  ["firm", { draw: firmPage, under: "firms" }],
  ["groups", { draw: groupsPage, tab: "Groups" }],
  ["group", { draw: groupPage, under: "groups" }],
  ["flows", { draw: flowsPage, tab: "Flows" }],
  ["indicators", { draw: quartersPage, tab: "Indicators" }],
  ["what-if", { draw: whatIfPage, tab: "What if" }],
  ["quality", { draw: qualityPage, tab: "Data quality" }],
  ["deliveries", { draw: deliveriesPage, under: "quality" }],
  ["published", { draw: releasesPage, tab: "Published", public: true }],
  ["guide", { draw: guidePage, tab: "Guide", public: true }],
]);
const STATES = { current: "Live", catching_up: "Catching up", stale: "Stale", snapshot: "Snapshot", past: "Past", paused: "Paused", offline: "Offline" };
const OLD_DATA_DAYS = 45; // more than a month-dated register's gap

const element = (id) => document.getElementById(id);
let status = null; // the server's last answer
let trouble = null; // why it has given no newer one
let refusal = null; // why it cannot show the day asked for
let paused = false;
let shown = {}; // on the screen: the run, the place, and whether it failed
let drawings = 0;

const onlyPublished = () => status?.person.role === "published";

function location() {
  const [, asked, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(window.location.hash);
  const name = onlyPublished() && !asked ? "published" : asked;
  const params = takeDay(Object.fromEntries(new URLSearchParams(query)));
  return { name, params, place: [name, params.id, params.name].join("\n") };
}

function set(changes) {
  const { name, params } = location();
  history.replaceState(null, "", href(name, { ...params, offset: "", ...changes }));
  return refresh();
}

const notice = (title, ...body) => ({ title, body: h("div", { class: "notice-page" }, h("h1", null, title), body) });
const home = () => h("p", null, h("a", { href: href("") }, "Go to the first page"));

async function compose(name, params, again) {
  const page = PAGES.get(name);
  if (!page) return { ...notice("No such page", home()), run: status?.run };
  if (onlyPublished() && !page.public) return notice("This page is not open to you", h("p", null, "Your role shows published tables only."), home());
  if (refusal) return notice("That day cannot be shown", h("p", null, `${capital(refusal.message)}.`), h("p", null, h("a", { href: address(`#/${name}`, params) }, "Go to the latest day")));
  if (!status || (!status.run && !page.public)) return notice("Waiting for the first result", h("p", null, "This page fills in by itself."));
  const run = status?.run;
  try {
    return { run, ...(await page.draw({ params, status, set, past: run?.past, get: (path, query) => ask(path, { ...query, run: run.id }) })) };
  } catch (error) {
    if (error.status === 410 && !again) return readStatus().then(() => compose(name, params, true)); // its run was replaced meanwhile
    if (error.status === undefined) console.error(error);
    const passing = error.status !== 400 && error.status !== 404;
    const title = error.status === 404 ? "Not found" : "This page cannot be shown";
    return { ...notice(title, h("p", null, `${capital(error.message)}.`, passing && " The console keeps trying."), home()), run, passing };
  }
}

async function draw() {
  const { name, params, place } = location();
  const [turn, asked] = [++drawings, window.location.hash];
  const main = element("page");
  const page = await compose(name, params);
  if (turn !== drawings || asked !== window.location.hash) return; // the reader has moved on, and a newer drawing follows
  main.removeAttribute("aria-busy");
  const arrived = place !== shown.place;
  if (page.passing && !arrived && shown.hash === window.location.hash) {
    shown.retry = true; // what is there is better than an error, and the masthead dates it
    return;
  }
  if (arrived) main.replaceChildren();
  show(main, page.body);
  document.title = `${page.title} · Laborflow`;
  if (arrived && shown.place) {
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  if (!refusal) stamp(name, params, page.seen ?? page.run);
  shown = { run: page.run, notes: status?.notes, place, hash: window.location.hash, retry: page.passing };
}

async function readStatus() {
  location();
  const run = pastRun();
  try {
    let refused = null;
    const answer = await ask("status", { run }).catch((error) => {
      if (!run || ![404, 410, 429].includes(error.status)) throw error;
      refused = error;
      return ask("status");
    });
    if (run !== pastRun()) return; // the reader has chosen another day meanwhile
    [status, trouble, refusal] = [answer, null, refused];
  } catch (error) {
    trouble = error;
  }
}

/** refresh draws the address from the latest run, even while updates are paused. */
async function refresh() {
  element("page").setAttribute("aria-busy", "true");
  await readStatus();
  await draw();
  drawShell();
}

async function watch() {
  if (!document.hidden) {
    await readStatus();
    const busy = element("page").hasAttribute("aria-busy");
    if (!paused && !trouble && !busy && (shown.retry || status.run?.id !== shown.run?.id || status.notes !== shown.notes)) await draw();
    drawShell();
  }
  setTimeout(watch, 1000 * Math.min(5, Math.max(0.5, status?.interval_seconds / 2 || 5)));
}

function drawShell() {
  const { name, params } = location();
  const current = PAGES.get(name)?.under ?? name;
  const tabs = [...PAGES].filter(([, page]) => page.tab && (page.public || !onlyPublished())).map(([key, page]) =>
    h("a", { href: href(key), "aria-current": key === current && "page" }, page.tab,
      key === "incidents" && status?.incidents_waiting > 0 && h("span", { class: "tally", title: "Waiting for somebody" }, count(status.incidents_waiting))));
  show(element("masthead"), h("div", { class: "inner" },
    h("a", { class: "brand", href: href("") }, h("img", { src: "web/icon.svg", alt: "", width: 26, height: 26 }), h("span", null, "Laborflow")),
    !onlyPublished() && freshness(name, params),
    h("nav", { "aria-label": "Pages" }, tabs)));
  show(element("banners"), banners(name, params));
  show(element("footer"),
    h("span", null, "Firms’ figures are confidential. “Unemployed” means out of registered work, not the ILO measure."),
    h("a", { href: "v1/openapi.yaml" }, "API"),
    status && !status.person.name.startsWith("(") && h("span", null, `${status.person.name} (${status.person.role})`),
    status && h("span", null, `Version ${status.version}`),
    status?.signed_in && h("form", { method: "post", action: "sign-out" }, h("button", null, "Sign out")));
}

function freshness(name, params) {
  let state = paused && status?.state === "current" ? "paused" : status?.state;
  if (shown.run?.past) state = "past";
  if (trouble) state = "offline";
  const toggle = () => {
    paused = !paused;
    paused ? drawShell() : refresh();
  };
  return h("div", { class: "freshness" },
    h("span", { class: `state ${state}`, title: status?.run && !trouble && `Latest result: ${ago(status.age_seconds)}` }, STATES[state]),
    h("span", { class: "day" }, shown.run && picker(name, params, shown.run, status)),
    shown.run && shareButton(name, params, shown.run),
    status?.interval_seconds > 0 && state !== "past" && h("button", { onclick: toggle, "aria-label": paused ? "Resume updates" : "Pause updates" }, paused ? "Resume" : "Pause"));
}

function banners(name, params) {
  const banner = (tone, ...text) => h("div", { class: `banner ${tone}` }, h("p", { class: "inner" }, text));
  const strong = (text) => h("strong", null, text, " ");
  const behind = status?.run && status.state === "current" && !status.run.past ? dayOf(status.today) - dayOf(status.run.as_of) : 0;
  return [
    status?.notice && banner("quiet", status.notice),
    status?.run?.past && banner("warning", pastNotice(name, params, status)),
    trouble?.status === 401 && banner("critical", strong("You are signed out."), "These figures no longer update. ",
      h("button", { onclick: () => window.location.reload() }, "Sign in")),
    trouble && trouble.status !== 401 && banner("critical", strong("The server does not answer."), "These figures may be out of date. The console keeps trying."),
    !trouble && status.state === "stale" && banner("critical", strong("These figures are stale."), status.detail),
    !trouble && status.state === "catching_up" && banner("warning", strong("Catching up."), status.detail,
      status.lag_messages > 0 && ` Messages waiting: ${count(status.lag_messages)}.`),
    behind > OLD_DATA_DAYS && banner("warning", strong(`The data ends ${roughly(behind)} ago.`), "Alerts and forecasts look out from that day, not from today."),
  ];
}

element("skip").onclick = () => element("page").focus();
addEventListener("hashchange", refresh);
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input, select")) return;
  event.preventDefault();
  if (location().name !== "firms") history.pushState(null, "", href("firms"));
  refresh().then(() => document.querySelector("input[type=search]")?.focus());
});
refresh().then(watch);
