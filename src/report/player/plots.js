// The plots beside the view. They share one time cursor and one zoom.

const CURVE_COLOURS = ["#0072b2", "#e69f00", "#009e73"];
const PLOT_HEIGHT = 96;
const TIME_AXIS_HEIGHT = 26;
// In pixels. A shorter drag is a click.
const MIN_DRAG = 6;

// Each plot's curves, and how to word a value.
function plotsOf(track) {
  const number = (value) => String(Number(value.toPrecision(4)));
  const shared = (plot, name, unit) => ({
    curves: track.curves.filter((curve) => curve.plot === plot).map((curve) => ({ ...curve, label: `${curve.label} ${name}` })),
    word: (value) => `${value.toFixed(3)} ${unit}`,
  });
  const states = { curves: track.events.states.length ? [{ label: "state", values: track.state }] : [], word: (index) => track.events.states[index], isNames: true };
  const own = track.curves.filter((curve) => curve.plot === "own").map((curve) => ({ curves: [curve], word: number }));
  return [shared("speed", "speed", "m/s"), shared("turn_rate", "turn rate", "rad/s"), states, ...own].filter(({ curves }) => curves.length);
}

function makePlots(holder, track, goTo) {
  const plots = [];
  let tick = 0;

  function markNow(plot) {
    const left = plot.valToPos(track.t[tick], "x");
    plot.now.style.left = `${left - 1}px`;
    plot.now.hidden = !(left >= 0 && left <= plot.over.clientWidth + 1);
    plot.setLegend({ idx: tick }, false);
  }

  // uPlot empties the legend when the mouse is away, and does so after its hooks.
  const restore = (plot) => queueMicrotask(() => plot.cursor.idx == null && markNow(plot));

  function goToClicks(plot) {
    let pressedAt = null;
    plot.over.addEventListener("mousedown", (event) => (pressedAt = event.clientX));
    plot.over.addEventListener("mouseup", (event) => {
      if (Math.abs(event.clientX - pressedAt) < MIN_DRAG) goTo(plot.posToIdx(event.clientX - plot.over.getBoundingClientRect().left));
    });
  }

  function shareZoom(zoomed, scale) {
    if (scale !== "x") return;
    const { min, max } = zoomed.scales.x;
    for (const plot of plots.filter(({ scales }) => scales.x.min !== min || scales.x.max !== max)) plot.setScale("x", { min, max });
  }

  for (const { curves, word, isNames } of plotsOf(track)) {
    const series = curves.map(({ label }, index) => ({
      label,
      stroke: CURVE_COLOURS[index % CURVE_COLOURS.length],
      width: 1.5,
      paths: uPlot.paths.stepped({ align: 1 }),
      points: { show: false },
      value: (_, value) => (value == null ? "none" : word(value)),
    }));
    const options = {
      width: holder.clientWidth,
      height: PLOT_HEIGHT + TIME_AXIS_HEIGHT,
      padding: [8, 14, 0, 0],
      scales: { x: { time: false } },
      axes: [
        { size: TIME_AXIS_HEIGHT, gap: 0, space: 70, values: (_, times) => times.map((t) => `${Number(t.toFixed(3))} s`) },
        { size: 52, space: 22, ...(isNames && { values: (_, indices) => indices.map(() => ""), grid: { show: false }, ticks: { show: false } }) },
      ],
      cursor: { y: false, sync: { key: "player" }, drag: { dist: MIN_DRAG } },
      series: [{}, ...series],
      hooks: { setScale: [shareZoom], draw: [(plot) => queueMicrotask(() => markNow(plot))], setCursor: [restore] },
    };
    const data = curves.map(({ values }) => Array.from(values, (value) => (Number.isFinite(value) ? value : null)));
    const plot = new uPlot(options, [track.t, ...data], holder);
    plot.now = plot.over.appendChild(Object.assign(document.createElement("div"), { className: "now" }));
    goToClicks(plot);
    plots.push(plot);
  }
  addEventListener("resize", () => plots.forEach((plot) => plot.setSize({ width: holder.clientWidth, height: plot.height })));

  return (wanted) => {
    tick = wanted;
    const { min, max } = plots[0]?.scales.x ?? {};
    // A zoomed view moves on with the cursor.
    if (min != null && (track.t[tick] < min || track.t[tick] > max)) {
      plots[0].setScale("x", { min: track.t[tick] - (max - min) / 2, max: track.t[tick] + (max - min) / 2 });
    }
    plots.forEach(markNow);
  };
}
