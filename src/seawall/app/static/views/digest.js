// A result, or a comparison, from the plain text that the server makes of it.

import { button, fill, make } from "../dom.js";

/** A short table. Its first `names` columns are text, and the rest figures. */
export function listing({ title, heads, rows, names, most = Infinity, total, remarks = [] }) {
  const line = (tag, cells) =>
    make(
      "tr",
      {},
      cells.map((text, i) => make(`${tag}.${i < names ? "" : "figure"}`, {}, text)),
    );
  const body = make("tbody");
  const more = make("p.muted");
  const showRows = (count) => {
    const hidden = total - Math.min(count, rows.length);
    const label = `and ${hidden.toLocaleString("en")} more`;
    fill(
      body,
      rows.slice(0, count).map((row) => line("td", row)),
    );
    fill(
      more,
      hidden > 0 && (count < rows.length ? button(label, () => showRows(rows.length), "link") : label),
    );
  };
  showRows(most);
  const head = heads.some(Boolean) && make("thead", {}, line("th", heads));
  return make(
    "div.listing",
    {},
    title && make("h3", {}, title),
    rows.length > 0 && make("table", {}, head, body),
    more,
    remarks.map((remark) => make("p.muted", {}, remark)),
  );
}

export function digest({ advice, lead, cautions, tiles = [], listings, notes }) {
  return [
    advice && make("h2.advice", {}, advice),
    make(
      "div.lead",
      {},
      lead.map((line) => make("p", {}, line)),
    ),
    cautions.map((caution) => make("p.card.warning", {}, caution)),
    tiles.length > 0 &&
      make(
        "dl.tiles",
        {},
        tiles.map(([name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, value))),
      ),
    notes.map((note) => make("p.card", {}, note)),
    make("div.listings", {}, listings.map(listing)),
  ];
}
