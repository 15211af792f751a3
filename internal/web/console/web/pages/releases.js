// The only page for those who may see published tables alone. It reads no run.

import { address, ask } from "../api.js";
import { h } from "../dom.js";
import { capital, count, date } from "../format.js";
import { card, empty, field, heading, menu, note, table } from "../parts.js";

const TITLES = { total: "All firms", sectors: "By sector", regions: "By region", sizes: "By number of staff", flows: "Moves between groups" };

export async function releasesPage({ params, set, status }) {
  const { data: releases } = await ask("releases");
  const release = releases.find(({ name }) => name === params.release) ?? releases[0];
  const title = "Published tables";
  if (!release) {
    const how = status.person.role === "operator" && [" Review what ", h("code", null, "laborflow export"), " writes, and move its folder into that of ", h("code", null, "--releases"), "."];
    return { title, body: [heading(title), card({ title: "No release" }, empty("No table has been released yet.", how))] };
  }
  return {
    title,
    body: [
      heading(title, `Stocks on ${date(release.as_of)}, and flows from ${date(release.from)} to that day`),
      h("div", { class: "filters" }, field("Release", menu("release", release.name, releases.map(({ name }) => [name, name]), set))),
      await Promise.all(release.tables.map((name) => tableCard(`releases/${encodeURIComponent(release.name)}/${name}`, TITLES[name]))),
      note("A figure is withheld if it would give away a single firm, or another withheld figure."),
    ],
  };
}

async function tableCard(path, title) {
  const { data: { columns, rows } } = await ask(path);
  const keys = columns.indexOf("from");
  const shown = columns.map((name, i) => ({
    name, title: capital(name.replaceAll("_", " ")), text: i < keys,
    cell: (row) => (i < keys ? h("bdi", null, row[i]) : row[i] === "" ? h("span", { class: "withheld" }, "withheld") : count(Number(row[i]))),
  }));
  return card({ title, download: address(`v1/${path}`, { format: "csv" }) }, table(title, shown.filter(({ name }) => !/^(from|as_of)$|_flag$/.test(name)), rows));
}
