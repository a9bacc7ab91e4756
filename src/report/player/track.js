// A stored track, as `jobs/player/player_track.rs` writes it. Positions in its lists are millimetres; all else is SI.

function unpack(base64, Numbers) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Numbers(bytes.buffer);
}

// The index of the last of the rising `times` that is no later than `t`, or -1.
function lastUntil(times, t) {
  let low = -1;
  let high = times.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= t + 1e-6) low = middle;
    else high = middle;
  }
  return low;
}

// Gives the newest of some timed items, unless it is older than `life` seconds.
function newestOf(items, life) {
  const times = items.map((item) => item.t);
  return (t) => {
    const item = items[lastUntil(times, t)];
    return item && t - item.t <= life ? item : null;
  };
}

function unpackScans({ heads, counts, ranges, step }) {
  const HEAD = 5;
  const allHeads = unpack(heads, Float64Array);
  const allRanges = unpack(ranges, Uint16Array);
  let start = 0;
  return counts.map((count, index) => {
    const [t, x, y, first, increment] = allHeads.subarray(HEAD * index, HEAD * (index + 1));
    const own = allRanges.subarray(start, (start += count));
    const position = (steps, beam) => [x + steps * step * Math.cos(first + beam * increment), y + steps * step * Math.sin(first + beam * increment)];
    return { t, hits: () => Array.from(own, position).filter((_, beam) => own[beam] > 0) };
  });
}

function readTrack(text) {
  // In seconds, for what was not thinned.
  const SKETCH_LIFE = 0.3;
  const stored = JSON.parse(text);
  const [x, y, yaw] = [stored.x, stored.y, stored.yaw].map((column) => unpack(column, Float32Array));
  const curves = stored.curves.map((curve, index) => ({ ...curve, values: unpack(stored.values[index], Float32Array) }));
  const commanded = (plot) => curves.find((curve) => curve.plot === plot && curve.label === "commanded")?.values;
  return {
    ...stored,
    x, y, yaw, curves,
    t: unpack(stored.t, Float64Array),
    state: unpack(stored.state, Uint8Array),
    speed: commanded("speed"),
    turnRate: commanded("turn_rate"),
    scanAt: newestOf(unpackScans(stored.scans), Infinity),
    drawingAt: newestOf(stored.drawings, SKETCH_LIFE * stored.strides.drawings),
    markersAt: newestOf(stored.markers, SKETCH_LIFE * stored.strides.markers),
    discsAt: newestOf(stored.discs.map(([t, discs]) => ({ t, discs })), Infinity),
    thumbnailAt: newestOf(stored.scenery.thumbnails, Infinity),
    warningAt: newestOf(stored.events.warnings, 2),
  };
}
