import { ask, pastRun, send } from "../api.js";
import { chart } from "../chart.js";
import { h, show } from "../dom.js";
import { capital, count, date, dayOf, percent, roughly, signed, span } from "../format.js";
import { afterTyping, badge, card, caution, empty, field, firmCell, heading, input, legend, menu, note, pair, small, table, tiles } from "../parts.js";

const KINDS = [["close", "Closes for good"], ["layoff", "Lays off some staff"], ["freeze", "Freezes hiring"], ["scale", "Loses staff at another rate"]];
const AHEAD = [365, 730, 1825].map((days) => [String(days), span(days)]);
const DEFAULTS = { kind: "close", share: "30", times: "2", lasting: "180", days: "730" };

// An answer is kept until the question changes or is asked again: it is costly,
// and figures that moved under the reader would be no use.
let last = {};

export async function whatIfPage(view) {
  const { data: market } = await view.get("market");
  const asked = { target: ["sector", "region"].find((key) => view.params[key]) ?? "firm", ...DEFAULTS, ...view.params };
  const question = view.params.play && asked[asked.target] ? JSON.stringify([asked, pastRun()]) : null;
  if (question !== last.question) last = { question, answer: question && play(view, asked) };
  const answer = await last.answer;
  return {
    title: "What if",
    seen: answer?.run,
    body: [
      heading("What if…", "See how a shock would spread through the firms that workers move between."),
      form(view, market, asked),
      !answer && empty("Choose a shock, and the effect on unemployment and on other firms appears here."),
      answer?.error && h("div", { role: "alert" }, caution(`${capital(answer.error.message)}.`)),
      answer?.data && outcome(answer),
    ],
  };
}

/** findFirm takes an id, or a name that only one firm has. */
async function findFirm({ get }, typed) {
  const { data: found } = await get("firms", { q: typed, limit: 50 });
  const named = found.filter(({ name }) => name.toLowerCase() === typed.toLowerCase());
  const firm = found.find((one) => one.firm === typed) ?? (named.length === 1 ? named[0] : found.length === 1 && found[0]);
  if (firm) return firm;
  throw new Error(found.length ? `several firms match “${typed}”: choose one from the list` : `no firm matches “${typed}”`);
}

async function play(view, asked) {
  try {
    const { target, kind } = asked;
    const firm = target === "firm" && (await findFirm(view, asked.firm));
    const shock = { kind, ...(firm ? { firms: [firm.firm] } : { [target]: asked[target] }) };
    if (kind === "layoff") shock.size = asked.share / 100;
    if (kind === "scale") shock.size = Number(asked.times);
    if (kind === "freeze" || kind === "scale") shock.days = Number(asked.lasting);
    const scenario = { shocks: [shock], days: Number(asked.days), top: 12 };
    const who = firm ? firm.name || firm.firm : `every firm in ${asked[target]}`;
    const what = {
      close: "closes", layoff: `lays off ${asked.share}% of its staff`, freeze: `freezes hiring for ${span(shock.days)}`,
      scale: `loses staff at ${asked.times} times its usual rate for ${span(shock.days)}`,
    }[kind];
    return { ...(await ask("what-if", { run: pastRun() }, scenario)), scenario, story: `If ${who} ${what}` };
  } catch (error) {
    return { error };
  }
}

function form({ set }, market, asked) {
  const entered = (element) => Object.fromEntries(new FormData(element));
  const edit = () => set({ ...entered(document.querySelector("#scenario")), play: "" });
  const submit = (event) => {
    event.preventDefault();
    last = {};
    set({ ...entered(event.target), play: "1" });
  };
  const { target, kind } = asked;
  const groups = { sector: market.sectors, region: market.regions };
  const targets = [["firm", "One firm"], ...Object.keys(groups).filter((key) => groups[key].length).map((key) => [key, `A ${key}`])];
  const number = (label, name, limits) => field(label, input(name, asked[name], { type: "number", required: true, ...limits }));
  return h("form", { id: "scenario", class: "card filters", onsubmit: submit },
    targets.length > 1 && field("Who", menu("target", target, targets, edit)),
    groups[target]
      ? field(capital(target), menu(target, asked[target] ?? groups[target][0], groups[target].map((name) => [name, name])))
      : field("Firm", input("firm", asked.firm ?? "", { type: "text", required: true, list: "suggestions", placeholder: "Name or id", oninput: afterTyping(suggest) })),
    field("What happens", menu("kind", kind, KINDS, edit)),
    kind === "layoff" && number("Staff laid off (%)", "share", { min: 1, max: 100, step: "any" }),
    kind === "scale" && number("× the usual rate", "times", { min: 0, max: 1000, step: "any" }),
    (kind === "freeze" || kind === "scale") && number("Lasting (days)", "lasting", { min: 1, max: 3650 }),
    field("Look ahead", menu("days", asked.days, AHEAD)),
    h("button", { class: "primary" }, "Show the effect"));
}

// The list lies outside the page, where a live update cannot empty it.
async function suggest(box) {
  const list = document.getElementById("suggestions") ?? document.body.appendChild(h("datalist", { id: "suggestions" }));
  const { data: firms } = await ask("firms", { q: box.value, limit: 8 }).catch(() => ({ data: [] }));
  show(list, firms.map((firm) => h("option", { value: firm.firm }, `${firm.name || firm.firm} (${count(firm.employed)} staff)`)));
}

/** saving downloads the rows on the screen if their run is still kept, and otherwise the latest. */
const saving = ({ scenario, run }, name) => async () => {
  const query = { format: "csv", table: name };
  try {
    const response = await send("what-if", { ...query, run: run.id }, scenario).catch(() => send("what-if", query, scenario));
    const [, download] = /filename="(.*)"/.exec(response.headers.get("Content-Disposition"));
    const link = h("a", { href: URL.createObjectURL(await response.blob()), download });
    link.click();
    URL.revokeObjectURL(link.href);
  } catch (error) {
    alert(`The download failed: ${error.message}.`);
  }
};

function outcome(answer) {
  const { data, run, scenario, story } = answer;
  const start = dayOf(run.as_of), slight = Math.abs(data.peak) < 0.05;
  const within = (day) => (slight ? "At once" : day ? roughly(day) : `Over ${span(scenario.days)}`);
  return [
    h("div", { class: "heading" }, h("div", null, h("h2", { id: "story" }, story), h("p", { class: "lead" }, `Starting from the figures of ${date(start)}`))),
    tiles(
      ["Laid off at once", count(data.laid_off), data.path.at(-1).left >= 0.5 ? `${count(data.path.at(-1).left)} more leave the register` : "people"],
      ["Unemployment at the peak", signed(data.peak, true), slight ? "no effect to speak of" : `after ${roughly(data.peak_day)}`],
      ["Half back in work in", within(data.half_day), "from the shock"],
      ["Nine tenths back in", within(data.absorbed_day), "from the shock"]),
    pathCards(answer, start),
    card({ title: "Firms most affected", about: "Staff gained or lost, against no shock", download: saving(answer, "affected") },
      data.affected.length ? table("Firms most affected", [
        { title: "Firm", text: true, cell: (firm) => firmCell(firm, firm.struck && badge("warning", "Struck")) },
        { title: "Employed today", minor: true, cell: (firm) => count(firm.employed) },
        ...(data.laid_off > 0 ? [{ title: "Laid-off hired", cell: (firm) => [count(firm.hired), small(percent(firm.hired / data.laid_off))] }] : []),
        { title: "Largest change", cell: (firm) => signed(firm.largest.employed, true) },
        { title: "Reached after", minor: true, cell: (firm) => roughly(firm.largest_day) },
        { title: `After ${span(scenario.days)}`, cell: (firm) => signed(firm.final.employed, true) },
      ], data.affected) : empty("No firm is affected.")),
    note("These are expected values, with no range. They assume that people keep moving along the paths that they took before, and that wages and demand do not respond, ",
      "so a real shock, above all to a whole sector or region, may last longer."),
  ];
}

function pathCards(answer, start) {
  const { path } = answer.data;
  const line = (value) => path.map((point) => [start + point.day, value(point)]);
  const excess = (point) => point.shocked.unemployed - point.baseline.unemployed;
  const readings = path.map((point) => ({
    day: start + point.day, title: date(start + point.day),
    rows: [["With the shock", count(point.shocked.unemployed)], ["Without", count(point.baseline.unemployed)], ["Difference", signed(excess(point), true)]],
  }));
  return pair(
    card({ title: "Extra unemployment", about: "People out of work because of the shock" },
      chart({
        label: "Extra unemployment.", zero: true, leastStep: 0.1, readings,
        bands: [{ tone: "unemployed", points: path.map((point) => [start + point.day, 0, excess(point)]) }],
        lines: [{ tone: "unemployed", points: line(excess) }],
      })),
    card({ title: "Unemployment in the whole market", about: "With and without the shock, leaving out the seasons", download: saving(answer, "path") },
      chart({
        label: "Unemployment with and without the shock.", readings,
        lines: [{ tone: "plain", dashed: true, points: line((point) => point.baseline.unemployed) }, { tone: "unemployed", points: line((point) => point.shocked.unemployed) }],
      }),
      legend(["line unemployed", "With the shock"], ["line dashed plain", "Without"])));
}
