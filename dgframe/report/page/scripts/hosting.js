// The hosting map.
const { feeder } = DATA;
const takes = feeder.buses.map(() => null), reasons = new Map();
for (const [bus, kw, reason] of DATA.buses) {
  takes[bus] = kw;
  reasons.set(bus, `takes ${kw === null ? "any size" : `${number(kw)} kW`}; ${reason.replace(/\.$/, "")}`);
}

// Buses near a source take many times what the others do, so the classes are round values at even quantiles.
function classes() {
  const sorted = takes.filter((kw) => kw !== null).sort((a, b) => a - b), [least, most] = extent(sorted);
  const round = (kw, how) => {
    const unit = 10 ** (Math.floor(Math.log10(kw)) - 1);
    return kw > 0 ? how(kw / unit) * unit : 0;
  };
  const inner = range(sorted.length && 6).map((part) => round(sorted[Math.floor((part + 1) / 7 * sorted.length)], Math.floor));
  const values = [...new Set([round(least, Math.floor), ...inner, round(most, Math.ceil)])];
  return values.length > 1 ? { values, texts: values.map((kw) => number(kw)) } : ticks(least, most, 1);
}

const unlimited = takes.some((kw, bus) => kw === null && !feeder.sources.includes(bus));
const view = {
  values: takes,
  scale: colourScale(`Hosting capacity, kW${unlimited ? " (grey: no limit, or no candidate)" : ""}`, classes()),
  open: feeder.ties,
  devices: [],
  flagged: extent(takes).map((kw) => takes.indexOf(kw)),
  describe: (bus) => `Bus ${feeder.buses[bus]} ${reasons.get(bus) ?? "is no candidate"}.`,
};
new Diagram("diagram", feeder, () => view).draw();
document.body.dataset.shown = "hosting";
