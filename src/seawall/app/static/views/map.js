// The network on a map, where a click on a site forces it open or closed, or knocks it out.

import { button, byId, fill, make, popover, redraw } from "../dom.js";
import { call } from "../server.js";
import { goTo, refresh, route, runsWithDesigns, store, whenSaved } from "../store.js";
import { MapDrawing } from "./map-drawing.js";

const STATUSES = { candidate: "Let the solver choose", open: "Force open", closed: "Force closed" };
/** The map's key, by the class of a marker. */
const KEY = {
  "in-design": "Open in the design",
  "": "Candidate",
  open: "Forced open",
  closed: "Forced closed",
  down: "Knocked out",
  customer: "Customer",
};
const NO_RUN = "lanes";
const ZOOM_STEP = 1.5;
/** In pixels, from a site's marker to its panel. */
const PANEL_OFFSET = 12;
const USUAL_CHANCE_PERCENT = 5;

const drawing = new MapDrawing(byId("map-frame"), openSitePanel);
let shown = { key: null, scene: null, design: null };

/** The run in the address, or else the latest that has a design. */
function shownRun() {
  const [, wanted] = route();
  const runs = runsWithDesigns();
  return wanted === NO_RUN ? null : (runs.find((run) => run.id === wanted) ?? runs[0]);
}

export async function showMap() {
  const { check } = store.state;
  const run = shownRun();
  const runs = runsWithDesigns().map(({ id, name }) => [id, name]);
  redraw(byId("map-run"), [runs, run?.id], () =>
    [[NO_RUN, "All lanes"], ...runs].map(([value, name]) =>
      make("option", { value, selected: value === run?.id }, name),
    ),
  );
  const key = `${check.number} ${run?.id}`;
  if (key !== shown.key) {
    shown.key = key;
    const [{ scene }, details] = await Promise.all([
      call("scene"),
      run && call("run_details", { id: run.id }),
    ]);
    if (key !== shown.key) return;
    shown = { key, scene, design: details?.design ?? null };
    if (scene) drawing.show(scene, shown.design, looksOf);
    fill(byId("site-list"), scene && siteList(scene));
    showResult(run, details);
  }
  byId("map-note").textContent = note(check);
}

/** What the run that is shown found, so that a what-if can be read without leaving the map. */
function showResult(run, details) {
  byId("map-result").hidden = !run;
  if (!run) return;
  const earlier = runsWithDesigns().find((other) => Number(other.id) < Number(run.id));
  fill(
    byId("map-result"),
    details.tiles.map(([name, value]) => make("span", {}, make("span.muted", {}, name), " ", make("b", {}, value))),
    make("span.grow"),
    earlier && make("a", { href: `#runs/${run.id}/${earlier.id}` }, `Compare with ${earlier.name}`),
    make("a", { href: `#runs/${run.id}` }, "Details"),
  );
}

function note(check) {
  if (!check.is_valid && check.is_current) {
    return `The tables have errors, so this is ${shown.scene ? "the last network that had none" : "empty"}.`;
  }
  const isSchematic = shown.scene && !shown.scene.outlines.countries;
  return [
    "Click a site to force it open or closed, or to knock it out.",
    isSchematic && "Give places a city, or lat and lon, to see them on a map.",
  ]
    .filter(Boolean)
    .join(" ");
}

const isInDesign = (site) => Boolean(shown.design) && Object.hasOwn(shown.design.open, site.name);
const isKnockedOut = (site) => shown.scene.knocked_out.includes(site.name);

function looksOf(site) {
  return [site.status, isInDesign(site) && "in-design", isKnockedOut(site) && "down"]
    .filter(Boolean)
    .join(".");
}

function siteList({ sites }) {
  const entry = (site) => {
    const state = isKnockedOut(site)
      ? KEY.down
      : (KEY[site.status] ?? (isInDesign(site) && shown.design.open[site.name]));
    const parts = [
      make(`span.marker.${looksOf(site)}`, {}, make("i")),
      make("span.grow", {}, site.name),
      make("small", {}, state),
    ];
    return button(parts, (event) => openSitePanel(site, event.currentTarget), "item.site");
  };
  return [...Map.groupBy(sites, (site) => site.tier)].map(([tier, members]) => [
    make("h3", {}, tier || "Sites"),
    members.map(entry),
  ]);
}

function openSitePanel(site, anchor) {
  const act = async (action, more = {}) => {
    panel.hidePopover();
    await whenSaved();
    await call("what_if", { site: site.name, action, ...more });
    await refresh();
  };
  const choices = Object.entries(STATUSES).map(([status, label]) =>
    make(
      "button.item",
      { onclick: () => act(status), ariaCurrent: status === site.status ? "true" : null },
      label,
    ),
  );
  const facts = [
    site.tier,
    site.existing && "open today",
    shown.design && (isInDesign(site) ? "open in this run" : "closed in this run"),
  ];
  const { right, top } = anchor.getBoundingClientRect();
  const panel = popover(
    right + PANEL_OFFSET,
    top - PANEL_OFFSET,
    make("div.site-title", {}, make("b", {}, site.name), make("small", {}, facts.filter(Boolean).join(", "))),
    choices,
    knockOutForm(site, act),
  );
}

function knockOutForm(site, act) {
  if (isKnockedOut(site))
    return make(
      "div.knock-out",
      {},
      button("Undo the knock-out", () => act("restore")),
    );
  if (shown.scene.plans_for_failures) {
    return make(
      "div.knock-out",
      {},
      make("small", {}, "With the setting max_failures, every open site is knocked out in turn."),
    );
  }
  const chance = make("input", {
    type: "number",
    value: USUAL_CHANCE_PERCENT,
    min: 0.001,
    max: 100,
    step: "any",
    required: true,
  });
  const duration = make("input", { type: "number", min: 1, placeholder: "all" });
  const onsubmit = (event) => {
    event.preventDefault();
    act("knock out", { probability: chance.value / 100, duration: duration.value });
  };
  return make(
    "form.knock-out",
    { onsubmit },
    make("small", {}, "Add a scenario in which it is lost, from period 1."),
    make("label", {}, "Chance (%)", chance),
    make("label", {}, "Periods down", duration),
    make("button", {}, "Knock out"),
  );
}

fill(
  byId("map-key"),
  Object.entries(KEY).map(([looks, name]) =>
    make("span.site", {}, make(`span.marker.${looks}`, {}, make("i")), name),
  ),
);
byId("map-run").onchange = (event) => goTo("map", event.target.value);
byId("zoom-in").onclick = () => drawing.zoom(ZOOM_STEP);
byId("zoom-out").onclick = () => drawing.zoom(1 / ZOOM_STEP);
byId("zoom-fit").onclick = () => drawing.fit();
