// What all figures share. Each is an SVG with its styles and legend inside, so that it can be saved as it is.
const DATA = JSON.parse(document.getElementById("data").textContent);
const FONT = "Helvetica, Arial, sans-serif";
const INK = "#1c2430", SOFT = "#566070", GRID = "#e4e7ec", BEFORE = "#9aa3af", AFTER = "#0072b2", ALARM = "#d55e00";
// Okabe and Ito's colours, and viridis without its palest end: both can be told apart with any colour vision.
const SERIES = [AFTER, ALARM, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const RAMP = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [100, 196, 88], [180, 205, 40]];

const range = (count) => Array.from({ length: count }, (_, index) => index);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const tenth = (value) => Math.round(value * 10) / 10;
const point = (x, y) => `${tenth(x)} ${tenth(y)}`;
const number = (value, digits = 5) =>
  value === null ? "none" : (value + 0).toLocaleString("en", Math.abs(value) >= 10 ** digits
    ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return low <= high ? [low, high] : [0, 1];
}

function add(parent, tag, attributes = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, typeof value === "number" ? Math.round(value * 100) / 100 : value);
  }
  parent?.append(element);
  return element;
}

// XML has no way to hold control characters or halves of a character.
const printable = (words) => String(words).replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd");

function write(parent, x, y, words, attributes = {}) {
  add(parent, "text", { x, y, ...attributes }).textContent = printable(words);
}

const stroke = (parent, d, colour, width, more = {}) =>
  d && add(parent, "path", { d, fill: "none", stroke: colour, "stroke-width": width, ...more });
const dots = (parent, places, colour, size) =>
  stroke(parent, places.map(([x, y]) => `M${point(x, y)}h.01`).join(""), colour, size, { "stroke-linecap": "round" });

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${FONT}`;
const widthOf = (words, size = 12) => ruler.measureText(words).width * size / 12;

function shortened(words, room) {
  if (widthOf(words) <= room) return words;
  const letters = [...words].slice(0, 200);
  while (letters.length > 1 && widthOf(letters.join("") + "…") > room) letters.pop();
  return letters.join("") + "…";
}

// Round values that span low to high in about so many steps.
function ticks(low, high, count) {
  if (high - low <= 1e-9 * Math.abs(high)) {
    const margin = Math.abs(high) * 0.01 || 1;
    [low, high] = [low && low - margin, high + margin];
  }
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.floor(low / step + 1e-9), last = Math.ceil(high / step - 1e-9);
  const values = range(last - first + 1).map((index) => (first + index) * step);
  const decimals = clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 20);
  const style = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return { values, texts: values.map((value) => (value + 0).toLocaleString("en", style)) };
}

// Classes of colour between the given edges. What lies beyond them takes the colour of the end.
function colourScale(label, { values, texts }) {
  const count = values.length - 1;
  const colours = range(count).map((index) => {
    const along = (count > 1 ? index / (count - 1) : 0.5) * (RAMP.length - 1), at = Math.min(Math.floor(along), RAMP.length - 2);
    return `rgb(${RAMP[at].map((part, channel) => Math.round(part + (RAMP[at + 1][channel] - part) * (along - at)))})`;
  });
  const of = (value) => (value === null ? BEFORE : colours[clamp(values.findLastIndex((edge) => edge <= value), 0, count - 1)]);
  return { label, texts, colours, of };
}

// Entries are [words, a function that draws the sample around a point]. Returns the y below the legend.
function legend(svg, width, top, entries, scale) {
  let x = 10, y = top + 14;
  if (scale) {
    const widest = Math.max(...scale.texts.map((text) => widthOf(text, 11))), count = scale.colours.length;
    const left = 10 + widest / 2, step = Math.min(Math.max(widest + 10, 40), (width - 2 * left) / count);
    write(svg, 10, y + 2, shortened(scale.label, width - 20));
    scale.colours.forEach((fill, index) => add(svg, "rect", { x: left + index * step, y: y + 9, width: step, height: 9, fill }));
    scale.texts.forEach((text, index) => index % Math.ceil((widest + 6) / step) ||
      write(svg, left + index * step, y + 31, text, { "text-anchor": "middle", "font-size": 11, fill: SOFT }));
    y += entries.length ? 50 : 28;
  }
  for (const [whole, sample] of entries) {
    const words = shortened(whole, width - 50), room = widthOf(words) + 44;
    if (x > 10 && x + room - 16 > width) [x, y] = [10, y + 20];
    sample(svg, x + 10, y);
    write(svg, x + 26, y + 4, words);
    x += room;
  }
  return y + 14;
}
const lineSample = (colour, more) => (svg, x, y) => stroke(svg, `M${point(x - 10, y)}h20`, colour, 2, more);
const dotSample = (colour) => (svg, x, y) => dots(svg, [[x, y]], colour, 8);
const barSample = (fill) => (svg, x, y) => add(svg, "rect", { x: x - 6, y: y - 5, width: 12, height: 10, fill });

// A <figure>. `paint(svg, width)` draws it and returns its height, and may set `describe(x, y)` for the pointer.
class Figure {
  constructor(id, paint) {
    this.element = document.getElementById(id);
    [this.canvas, this.readout] = [".canvas", ".readout"].map((part) => this.element.querySelector(part));
    this.paint = paint;
    this.element.querySelector(".save").onclick = () => this.save(`${id}.svg`);
    for (const name of ["pointermove", "pointerdown"]) {
      this.canvas.addEventListener(name, (event) => { this.readout.textContent = this.describe?.(...this.place(event)) ?? ""; });
    }
    new ResizeObserver(() => requestAnimationFrame(() => {
      if (this.width && this.canvas.clientWidth && this.canvas.clientWidth !== this.width) this.draw();
    })).observe(this.canvas);
    addEventListener("beforeprint", () => this.draw(760));
    addEventListener("afterprint", () => this.draw());
  }

  draw(width = this.canvas.clientWidth || 760) {
    const svg = add(null, "svg", { "font-family": FONT, "font-size": 12, fill: INK, role: "img" });
    svg.setAttribute("aria-label", printable(this.element.querySelector("figcaption").textContent));
    add(svg, "rect", { width: "100%", height: "100%", fill: "#fff" });
    this.width = width;
    const height = Math.ceil(this.paint(svg, width, this));
    for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) svg.setAttribute(name, value);
    this.canvas.replaceChildren(svg);
    return this;
  }

  place(event) {
    const box = this.canvas.firstChild?.getBoundingClientRect() ?? this.canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top].map((offset) => offset * this.width / box.width);
  }

  save(name) {
    const text = new XMLSerializer().serializeToString(this.canvas.firstChild) + "\n";
    const link = Object.assign(document.createElement("a"), { download: name });
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }
}

// The index of the place nearest to a point, or -1 if none is within reach.
function nearest(places, x, y, reach) {
  let found = -1;
  places.forEach(([px, py], index) => {
    const distance = Math.hypot(px - x, py - y);
    if (distance < reach) [found, reach] = [index, distance];
  });
  return found;
}
