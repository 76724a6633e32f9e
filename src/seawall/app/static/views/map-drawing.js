// The map: land, lanes and customers on a canvas, and a button for each site over it.

import { fill, make } from "../dom.js";

const COLOURS = {
  sea: "#e7eff5",
  land: "#fcfcfa",
  states: "#dde3e9",
  countries: "#b4bfca",
  lane: "#8a97a5",
  delivery: "#0072b2",
  customer: "#e69f00",
  name: "#1b2733",
};
const OPACITIES = { lane: 0.5, transfer: 0.3, delivery: 0.6, customer: 0.7 };
/** Beyond this many lanes, each is drawn fainter. */
const FEW_LANES = 25;

// Sizes, in pixels.
const LEAST_RADIUS = 2;
const MOST_RADIUS = 11;
const LEAST_LINE_WIDTH = 0.6;
const MOST_LINE_WIDTH = 6;
const LETTER_WIDTH = 7.4;
const LABEL_HEIGHT = 15;
const TEXT_OFFSET = 4;
const MARKER_SIZE = 16;
/** Sites that are nearer than this are in one town. */
const SAME_TOWN = 2;
/** From the frame's edge to a site that lies beyond it, and between two such sites. */
const EDGE_INSET = 16;
const EDGE_SPACING = 24;

/** Beyond this many customers, their dots are half the size. */
const MANY_CUSTOMERS = 200;
const MOST_NAMED_CUSTOMERS = 40;
const WHEEL_PIXELS_TO_DOUBLE = 300;

export class MapDrawing {
  /** `onPick(site, button)` is told of a click on a site. */
  constructor(frame, onPick) {
    this.frame = frame;
    this.canvas = frame.querySelector("canvas");
    this.onPick = onPick;
    this.scene = null;
    /** The point at the frame's centre, and the magnification. Null shows the whole scene. */
    this.camera = null;
    new ResizeObserver(() => this.draw()).observe(frame);
    frame.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.canvas.onpointerdown = (event) => this.canvas.setPointerCapture(event.pointerId);
    this.canvas.onpointermove = (event) =>
      event.buttons ? this.pan(event.movementX, event.movementY) : this.nameCustomer(event);
  }

  /** `looksOf(site)` gives the classes of a site's marker. `design` may be null. */
  show(scene, design, looksOf) {
    if (JSON.stringify(scene.view) !== JSON.stringify(this.scene?.view)) this.camera = null;
    this.scene = scene;
    this.lines = design ? flowLines(scene, design) : scene.lanes.map(([from, to]) => ({ from, to }));
    this.markers = scene.sites.map((site) => {
      const marker = make(
        `button.marker.${looksOf(site)}`,
        { ariaLabel: site.name, title: site.name },
        make("i"),
        make("span", {}, site.name),
      );
      marker.onclick = () => this.onPick(site, marker);
      return marker;
    });
    fill(this.frame.querySelector(".markers"), this.markers);
    this.draw();
  }

  get view() {
    const { left, right, bottom, top } = this.scene.view;
    const scale = Math.min(this.frame.clientWidth / (right - left), this.frame.clientHeight / (top - bottom));
    const camera = this.camera ?? { x: (left + right) / 2, y: (bottom + top) / 2, zoom: 1 };
    return { ...camera, scale: scale * camera.zoom };
  }

  /** From the scene's plane to pixels. */
  projection() {
    const { x, y, scale } = this.view;
    const [middle, level] = [this.frame.clientWidth / 2, this.frame.clientHeight / 2];
    return (east, north) => [middle + (east - x) * scale, level - (north - y) * scale];
  }

  pan(right, down) {
    if (!this.scene) return;
    const { x, y, zoom, scale } = this.view;
    this.camera = { x: x - right / scale, y: y + down / scale, zoom };
    this.draw();
  }

  /** The point so many pixels from the centre stays where it is. */
  zoom(factor, right = 0, down = 0) {
    if (!this.scene) return;
    this.camera = { ...this.view, zoom: this.view.zoom * factor };
    this.pan(right * (1 - factor), down * (1 - factor));
  }

  fit() {
    this.camera = null;
    this.draw();
  }

  onWheel(event) {
    event.preventDefault();
    const { left, top, width, height } = this.frame.getBoundingClientRect();
    this.zoom(
      2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE),
      event.clientX - left - width / 2,
      event.clientY - top - height / 2,
    );
  }

  nameCustomer({ offsetX, offsetY }) {
    if (!this.points) return;
    const { sites, customers, demand } = this.scene;
    const isNear = (point) => point && Math.hypot(point[0] - offsetX, point[1] - offsetY) < MOST_RADIUS;
    const customer = this.points.slice(sites.length).findIndex(isNear);
    this.canvas.title =
      customer < 0 ? "" : `${customers[customer]}: demand ${demand[customer].toLocaleString("en")}`;
  }

  draw() {
    if (!this.scene || !this.frame.clientWidth) return;
    const project = this.projection();
    this.points = this.scene.x.map((x, place) => (x === null ? null : project(x, this.scene.y[place])));
    this.pinFarSites();
    this.canvas.width = this.frame.clientWidth * devicePixelRatio;
    this.canvas.height = this.frame.clientHeight * devicePixelRatio;
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineCap = "round";
    this.drawOutlines(pen, project);
    this.drawLines(pen);
    this.drawCustomers(pen);
    this.placeMarkers();
  }

  /** The whole scene frames the demand. A site beyond it stands at the edge, on the line towards it. */
  pinFarSites() {
    const centre = [this.frame.clientWidth / 2, this.frame.clientHeight / 2];
    const pinned = [];
    this.markers.forEach((marker, site) => {
      const offset = this.points[site]?.map((along, axis) => along - centre[axis]) ?? [0, 0];
      const beyond = offset.map((along, axis) => Math.abs(along) / centre[axis]);
      const isFar = !this.camera && Math.max(...beyond) > 1;
      marker.classList.toggle("far", isFar);
      if (!isFar) return;
      const shrink = Math.max(...offset.map((along, axis) => Math.abs(along) / (centre[axis] - EDGE_INSET)));
      const point = offset.map((along, axis) => centre[axis] + along / shrink);
      const alongEdge = beyond[0] > beyond[1] ? 1 : 0;
      const step = point[alongEdge] < centre[alongEdge] ? EDGE_SPACING : -EDGE_SPACING;
      const isTaken = ([x, y]) => Math.hypot(x - point[0], y - point[1]) < EDGE_SPACING - 1;
      while (pinned.some(isTaken)) point[alongEdge] += step;
      pinned.push((this.points[site] = point));
      marker.style.setProperty("--towards", `${Math.atan2(offset[1], offset[0])}rad`);
    });
  }

  drawOutlines(pen, project) {
    if (!this.scene.outlines.countries) return;
    pen.fillStyle = COLOURS.sea;
    pen.fillRect(0, 0, this.frame.clientWidth, this.frame.clientHeight);
    pen.fillStyle = COLOURS.land;
    for (const [name, [xs, ys]] of Object.entries(this.scene.outlines)) {
      pen.beginPath();
      xs.forEach((x, i) => {
        if (x !== null) pen[xs[i - 1] == null ? "moveTo" : "lineTo"](...project(x, ys[i]));
      });
      if (name === "countries") pen.fill();
      pen.strokeStyle = COLOURS[name];
      pen.stroke();
    }
  }

  /** A flow has a `share` of the largest flow. A lane has none. */
  drawLines(pen) {
    const laneOpacity = OPACITIES.lane * Math.min(1, Math.sqrt(FEW_LANES / this.lines.length));
    for (const { from, to, share } of this.lines) {
      if (!this.points[from] || !this.points[to]) continue;
      const isLane = share === undefined;
      const isDelivery = !isLane && to >= this.scene.sites.length;
      pen.strokeStyle = isDelivery ? COLOURS.delivery : COLOURS.lane;
      pen.globalAlpha = isLane ? laneOpacity : OPACITIES[isDelivery ? "delivery" : "transfer"];
      pen.lineWidth = isLane ? 1 : Math.max(LEAST_LINE_WIDTH, MOST_LINE_WIDTH * Math.sqrt(share));
      pen.beginPath();
      pen.moveTo(...this.points[from]);
      pen.lineTo(...this.points[to]);
      pen.stroke();
    }
  }

  drawCustomers(pen) {
    const { sites, customers, demand, outlines } = this.scene;
    const isLabelled = !outlines.countries && customers.length <= MOST_NAMED_CUSTOMERS;
    const most = demand.reduce((a, b) => Math.max(a, b), 0) || 1;
    const largest = demand.length > MANY_CUSTOMERS ? MOST_RADIUS / 2 : MOST_RADIUS;
    pen.globalAlpha = OPACITIES.customer;
    pen.font = "12px sans-serif";
    this.points.slice(sites.length).forEach((point, customer) => {
      if (!point) return;
      pen.fillStyle = COLOURS.name;
      if (isLabelled) pen.fillText(customers[customer], point[0] + MARKER_SIZE, point[1] + TEXT_OFFSET);
      pen.fillStyle = COLOURS.customer;
      pen.beginPath();
      pen.arc(...point, Math.max(LEAST_RADIUS, largest * Math.sqrt(demand[customer] / most)), 0, 2 * Math.PI);
      pen.fill();
    });
  }

  /** Sites in one town stand side by side. Labels go to open sites first, wherever they cover no other. */
  placeMarkers() {
    const taken = [];
    const { clientWidth } = this.frame;
    const isFree = (box) => box.x + box.width < clientWidth && !taken.some((other) => overlap(box, other));
    const placed = [];
    this.markers.forEach((marker, site) => {
      marker.hidden = !this.points[site];
      if (marker.hidden) return;
      let [x, y] = this.points[site];
      const neighbours = placed.filter(({ home }) => Math.hypot(home[0] - x, home[1] - y) < SAME_TOWN);
      x += neighbours.length * MARKER_SIZE;
      marker.style.translate = `${x}px ${y}px`;
      placed.push({ marker, x, y, home: this.points[site] });
      taken.push({ x: x - MARKER_SIZE / 2, y, width: MARKER_SIZE });
    });
    const importance = ({ marker }) => Number(marker.matches(".in-design, .open, .down"));
    for (const { marker, x, y } of placed.sort((a, b) => importance(b) - importance(a))) {
      const width = LETTER_WIDTH * marker.title.length;
      const sides = {
        right: { x: x + MARKER_SIZE / 2, y, width },
        left: { x: x - MARKER_SIZE / 2 - width - 1, y, width },
      };
      marker.dataset.label = Object.keys(sides).find((side) => isFree(sides[side])) ?? "none";
      if (sides[marker.dataset.label]) taken.push(sides[marker.dataset.label]);
    }
  }
}

function overlap(a, b) {
  return Math.abs(a.y - b.y) < LABEL_HEIGHT && a.x < b.x + b.width && b.x < a.x + a.width;
}

/** A design names its places, since the network may have changed since its run. */
function flowLines({ sites, customers }, { flows }) {
  const places = {
    site: new Map(sites.map(({ name }, i) => [name, i])),
    customer: new Map(customers.map((name, i) => [name, sites.length + i])),
  };
  const most = flows.reduce((largest, [, , , quantity]) => Math.max(largest, quantity), 0);
  return flows.map(([origin, destination, type, quantity]) => ({
    from: places.site.get(origin),
    to: places[type].get(destination),
    share: quantity / most,
  }));
}
