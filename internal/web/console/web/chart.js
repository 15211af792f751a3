// <flow-chart> draws counts over time, at its own width. Its spec has:
//
//   label    what it shows, for those who cannot see it
//   lines    [{ points: [[day, value]], tone, dashed, thin }]
//   bands    [{ points: [[day, lo, hi]], tone }]
//   bars     [{ from, to, values, tones, faint }], side by side within each period
//   shade    [from, to], days to tint because their reports are incomplete
//   marks    [{ day, text }], upright rules
//   readings [{ day, title, rows: [[name, text]] }], shown under the pointer or the arrow keys
//   zero     whether the axis must include zero

import { h, svg } from "./dom.js";
import { calendar, dayOf } from "./format.js";

const HEIGHT = 230, TOP = 20, BOTTOM = 24, RIGHT = 8, LEAST_WIDTH = 120;
const number = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 2 });

export const chart = (spec) => h("flow-chart", { spec: { lines: [], bands: [], bars: [], marks: [], ...spec } });

function valueTicks(lo, hi, leastStep) {
  const rough = Math.max((hi - lo) / 4, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((m) => m * power).find((s) => s >= rough * 0.85);
  const first = Math.floor(lo / step), last = Math.max(Math.ceil(hi / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step || 0);
}

function dayTicks(first, last, room) {
  const most = Math.max(2, room / 64);
  if (last - first < 70) {
    const step = Math.ceil((last - first + 1) / most);
    return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, i) => Math.ceil(first) + i * step)
      .filter((day) => day <= last).map((day) => [day, `${calendar(day).date} ${calendar(day).name}`]);
  }
  const months = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600].find((m) => (last - first) / 30.44 / m <= most) ?? 1200;
  const ticks = [];
  for (let month = Math.floor((calendar(first).year * 12) / months) * months; ; month += months) {
    const day = dayOf(`${Math.floor(month / 12)}-${String((month % 12) + 1).padStart(2, "0")}-01`);
    if (!(day <= last)) return ticks;
    if (day >= first) ticks.push([day, month % 12 ? calendar(day).name : String(month / 12)]);
  }
}

function scales(spec, width) {
  const points = [...spec.lines, ...spec.bands].flatMap((series) => series.points);
  const days = [...points.map(([day]) => day), ...spec.bars.flatMap((bar) => [bar.from, bar.to + 1])];
  const values = [...points.flatMap(([, ...rest]) => rest), ...spec.bars.flatMap((bar) => bar.values), ...(spec.zero ? [0] : [])];
  const first = Math.min(...days), last = Math.max(...days, first + 1);
  const ticks = valueTicks(Math.min(...values), Math.max(...values), spec.leastStep ?? 1);
  const left = 12 + 7 * Math.max(...ticks.map((tick) => number.format(tick).length));
  return {
    first, last, ticks, left, right: width - RIGHT,
    x: (day) => left + ((day - first) / (last - first)) * (width - RIGHT - left),
    y: (value) => HEIGHT - BOTTOM - ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (HEIGHT - BOTTOM - TOP),
  };
}

function axes({ x, y, ticks, first, last, left, right }) {
  return [
    ticks.map((tick) => [
      svg("line", { class: tick ? "grid" : "grid zero", x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, number.format(tick).replace("-", "−")),
    ]),
    dayTicks(first, last, right - left).map(([day, text]) => [
      svg("line", { class: "grid zero", x1: x(day), x2: x(day), y1: HEIGHT - BOTTOM, y2: HEIGHT - BOTTOM + 4 }),
      svg("text", { x: x(day), y: HEIGHT - 6, "text-anchor": x(day) > right - 14 ? "end" : "middle" }, text),
    ]),
  ];
}

function figures(spec, { x, y, right }) {
  const outline = (points) => points.map(([day, value]) => `${x(day).toFixed(1)},${y(value).toFixed(1)}`).join(" ");
  return [
    spec.shade && svg("rect", { class: "shade", x: x(spec.shade[0]), width: x(spec.shade[1]) - x(spec.shade[0]), y: TOP, height: HEIGHT - BOTTOM - TOP }),
    spec.bands.map(({ points, tone }) =>
      svg("polygon", { class: `band ${tone}`, points: outline([...points, ...points.map(([day, , hi]) => [day, hi]).reverse()]) })),
    spec.bars.map(({ from, to, values, tones, faint }) => {
      const room = x(to + 1) - x(from), each = Math.min(40, (0.8 * room) / values.length);
      return values.map((value, i) => svg("rect", {
        class: `bar ${tones[i]}${faint ? " faint" : ""}`,
        x: x(from) + room / 2 + (i - values.length / 2) * each, width: each, y: y(value), height: y(0) - y(value),
      }));
    }),
    spec.marks.map(({ day, text }) => [
      svg("line", { class: "mark", x1: x(day), x2: x(day), y1: TOP - 14, y2: HEIGHT - BOTTOM }),
      x(day) > right - 7 * text.length
        ? svg("text", { x: x(day) - 5, y: TOP - 6, "text-anchor": "end" }, text)
        : svg("text", { x: x(day) + 5, y: TOP - 6 }, text),
    ]),
    spec.lines.map(({ points, tone, dashed, thin }) => [
      svg("polyline", { class: `line ${tone}${dashed ? " dashed" : ""}${thin ? " thin" : ""}`, points: outline(points) }),
      points.length === 1 && points.map(([day, value]) => svg("circle", { class: `dot ${tone}`, cx: x(day), cy: y(value), r: 2.5 })),
    ]),
  ];
}

customElements.define("flow-chart", class extends HTMLElement {
  #spec;
  #scales;
  #day = null; // that the reader is pointing at
  #observer = new ResizeObserver(() => this.#draw());
  #picture = h("div", { "aria-hidden": "true" });
  #rule = h("div", { class: "rule", hidden: true });
  #reading = h("div", { class: "reading", role: "status", hidden: true });

  get spec() { return this.#spec; }

  set spec(spec) {
    this.#spec = spec;
    if (this.isConnected) this.#draw();
  }

  connectedCallback() {
    this.tabIndex = 0;
    this.role = "figure";
    this.replaceChildren(this.#picture, this.#rule, this.#reading);
    this.#observer.observe(this);
    this.onpointermove = this.onpointerdown = (event) => {
      const { first, last, left, right } = this.#scales;
      this.#point(first + ((event.clientX - this.getBoundingClientRect().left - left) / (right - left)) * (last - first));
    };
    this.onpointerleave = (event) => void (event.pointerType === "mouse" && this.#point(null));
    this.onblur = () => this.#point(null);
    this.onkeydown = (event) => this.#step(event);
  }

  disconnectedCallback() { this.#observer.disconnect(); }

  #draw() {
    if (this.clientWidth < LEAST_WIDTH) return; // it is hidden, or the window is being laid out
    this.ariaLabel = `${this.#spec.label} Use the arrow keys to read its values.`;
    this.#scales = scales(this.#spec, this.clientWidth);
    this.#picture.replaceChildren(svg("svg", { height: HEIGHT, viewBox: `0 0 ${this.clientWidth} ${HEIGHT}` }, axes(this.#scales), figures(this.#spec, this.#scales)));
    this.#point(this.#day);
  }

  #nearest(day) {
    const distances = this.#spec.readings.map((reading) => Math.abs(reading.day - day));
    return distances.indexOf(Math.min(...distances));
  }

  #step(event) {
    const { readings } = this.#spec, end = readings.length - 1;
    const at = this.#day === null ? end + 1 : this.#nearest(this.#day);
    const next = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: end }[event.key];
    if (event.key === "Escape") this.#point(null);
    if (next === undefined || event.altKey) return;
    event.preventDefault();
    this.#point(readings[Math.min(end, Math.max(0, next))].day);
  }

  #point(day) {
    this.#day = day;
    this.#rule.hidden = this.#reading.hidden = day === null;
    if (day === null) return;
    const reading = this.#spec.readings[this.#nearest(day)], x = this.#scales.x(reading.day);
    this.#reading.replaceChildren(h("strong", null, reading.title),
      ...reading.rows.map(([name, text]) => h("div", null, h("span", null, name), h("b", null, text))));
    const width = this.#reading.offsetWidth;
    this.#rule.style.left = `${x}px`;
    this.#reading.style.left = `${Math.max(0, x + 12 + width > this.clientWidth ? x - 12 - width : x + 12)}px`;
  }
});
