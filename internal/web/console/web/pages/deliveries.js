import { csv } from "../api.js";
import { h } from "../dom.js";
import { NONE, count, date } from "../format.js";
import { PAGE_ROWS, card, empty, heading, note, pager, table } from "../parts.js";

const known = (field) => (d) => (d.pooled ? NONE : count(d[field]));

export async function deliveriesPage({ get, set, params }) {
  const { data, page } = await get("deliveries", { offset: params.offset, limit: PAGE_ROWS });
  const title = "Deliveries";
  return {
    title,
    body: [
      heading(title, "Every load that the register holds, from the latest, with what it changed."),
      card({ title: "Loads", about: "Jobs are those that a load added to the earlier ones, on any date", download: csv("deliveries") },
        data.length ? table(title, [
          { title: "Delivery", text: true, cell: (d) => h("bdi", null, d.name) },
          { title: "Received", text: true, minor: true, cell: (d) => date(d.received) },
          { title: "Events", cell: (d) => count(d.events) },
          { title: "Repeats", minor: true, cell: known("repeats") },
          { title: "Rejected", minor: true, cell: (d) => count(d.rejected) },
          { title: "Jobs opened", cell: known("opened") },
          { title: "Jobs closed", cell: known("closed") },
        ], data) : empty("Nothing has arrived."),
        pager(page, set),
        note("A negative number means that a load took back more than it added. An operator can undo a load with ",
          h("code", null, "laborflow undo NAME"), ".")),
    ],
  };
}
