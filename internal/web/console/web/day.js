// The day that the console shows. An address has it as day, and as known if only the
// reports of up to that day count.
//
// A live page writes them into its address too, so that whoever is sent the link sees
// what its sender saw. The history entry is marked as live, and that mark is not sent.

import { address, pin } from "./api.js";
import { h } from "./dom.js";
import { date } from "./format.js";
import { input, menu } from "./parts.js";

/** takeDay pins the day that an address asks for, if any, and returns its other parameters. */
export function takeDay({ day, known, ...rest }) {
  pin(day && !history.state?.live ? { day, known } : {});
  return rest;
}

const dated = (name, params, run) => address(`#/${name}`, { ...params, day: run.as_of, known: run.known_at });

/** stamp leaves the bare address alone, since people keep it as a bookmark. */
export function stamp(name, params, run) {
  if (!run || run.past || (!name && !Object.keys(params).length)) return;
  const hash = dated(name, params, run);
  if (hash !== window.location.hash || !history.state?.live) history.replaceState({ live: true }, "", hash);
}

export const shareButton = (name, params, run) => h("button", {
  onclick: async ({ target }) => {
    const link = new URL(dated(name, params, run), window.location).href;
    try {
      await navigator.clipboard.writeText(link);
      target.textContent = "Copied";
    } catch {
      prompt("Copy this link:", link); // a page on plain HTTP has no clipboard
    }
  },
}, "Copy link");

const knownThen = (run, { last_known }) => run.past && run.known_at && run.known_at !== last_known;

export function picker(name, params, run, status) {
  const go = (day, then) => {
    window.location.hash = address(`#/${name}`, { ...params, offset: "", day, known: then ? day : status.last_known });
  };
  const then = knownThen(run, status);
  const choose = ({ target }) => target.value && target.validity.valid && go(target.value, then);
  return [
    h("label", { id: "as-of" }, "Data to ", input("day", run.as_of, { type: "date", min: status.first_day, max: status.last_day, onchange: choose })),
    run.past && status.last_known && h("label", null, h("span", { class: "unseen" }, "Reports"),
      menu("known", then ? "then" : "now", [["now", "as known now"], ["then", "as known then"]], ({ known }) => go(run.as_of, known === "then"))),
  ];
}

export const pastNotice = (name, params, status) => [
  h("strong", null, `You are looking at ${date(status.run.as_of)}`),
  knownThen(status.run, status) ? `, from the reports known on ${date(status.run.known_at)}. ` : ", from all the reports known now. ",
  h("a", { href: address(`#/${name}`, params) }, "Go to the latest day"),
];
