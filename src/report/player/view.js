// The view from above.

const COLOURS = { wall: "#56606b", path: "#56b4e9", ahead: "#cfd6dc", scan: "#d55e00", body: "#0072b2", arc: "#1d232a", disc: "#f0c566", landmark: "#a0527f", marker: "#007a59" };
const DRAWING_COLOURS = ["#009e73", "#cc79a7", "#b88600", "#7a5cc7"];
// In metres: a wider scene is followed and not shown whole, at first from this far.
const MAX_WHOLE_SPAN = 25;
const FOLLOW_SPAN = 8;
// The commanded arc shows this many seconds.
const ARC_TIME = 1.5;

const metres = ([x, y]) => [x / 1000, y / 1000];

function boundsOf(track) {
  const { walls, map } = track.scenery;
  const corners = map ? [[map.x[0], map.y[0]], [map.x[1], map.y[1]]] : [];
  const low = [Infinity, Infinity];
  const high = [-Infinity, -Infinity];
  // With no walls to go by, there must be room for the scans.
  const margin = walls.length || map ? track.body[0] : 3;
  for (const position of [...walls.flat().map(metres), ...corners, ...Array.from(track.x, (x, tick) => [x, track.y[tick]])]) {
    for (const axis of [0, 1].filter((axis) => Number.isFinite(position[axis]))) {
      low[axis] = Math.min(low[axis], position[axis] - margin);
      high[axis] = Math.max(high[axis], position[axis] + margin);
    }
  }
  return { centre: [0, 1].map((axis) => (low[axis] + high[axis]) / 2), size: [0, 1].map((axis) => high[axis] - low[axis]) };
}

function makeView(root, track) {
  const canvas = root.querySelector("canvas");
  const mapPicture = root.querySelector("img.map");
  const followButton = root.querySelector("[name=follow]");
  const pen = canvas.getContext("2d");
  const whole = boundsOf(track);
  let tick = 0;
  let follows, centre, scale;

  const pixel = ([x, y]) => [canvas.clientWidth / 2 + (x - centre[0]) * scale, canvas.clientHeight / 2 - (y - centre[1]) * scale];

  function stroke(lines, colour, width) {
    pen.beginPath();
    for (const line of lines) line.forEach((position, index) => pen[index ? "lineTo" : "moveTo"](...pixel(position)));
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.stroke();
  }

  function dots(positions, radius, colour) {
    pen.beginPath();
    for (const [x, y] of positions.map(pixel)) {
      pen.moveTo(x + radius, y);
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    }
    pen.fillStyle = colour;
    pen.fill();
  }

  // A name that would cover an earlier one is left out, until the view is zoomed in.
  function label(name, position, colour, taken) {
    const [x, y] = pixel(position);
    const width = pen.measureText(name).width;
    if (taken.some((other) => x < other.x + other.width + 4 && other.x < x + width + 4 && Math.abs(y - other.y) < 14)) return;
    taken.push({ x, y, width });
    pen.fillStyle = colour;
    pen.fillText(name, x + 6, y - 5);
  }

  function drawBackground(t, taken) {
    const { map, walls, landmarks } = track.scenery;
    if (map && mapPicture?.complete) {
      pen.imageSmoothingEnabled = false;
      pen.drawImage(mapPicture, ...pixel([map.x[0], map.y[1]]), (map.x[1] - map.x[0]) * scale, (map.y[1] - map.y[0]) * scale);
    }
    stroke(walls.map((wall) => wall.map(metres)), COLOURS.wall, 2);
    for (const [x, y, radius] of track.discsAt(t)?.discs ?? []) dots([metres([x, y])], (radius / 1000) * scale, COLOURS.disc);
    dots(landmarks.map(({ at }) => metres(at)), 4, COLOURS.landmark);
    for (const { name, at } of landmarks.filter(({ name }) => name)) label(name, metres(at), COLOURS.landmark, taken);
  }

  function drawPath() {
    const stride = Math.ceil(track.t.length / 6000);
    const between = (first, last) => {
      const positions = [];
      for (let index = first; index < last; index += stride) positions.push([track.x[index], track.y[index]]);
      return [...positions, [track.x[last], track.y[last]]];
    };
    stroke([between(tick, track.t.length - 1)], COLOURS.ahead, 1.5);
    stroke([between(0, tick)], COLOURS.path, 2);
  }

  function drawBody() {
    const cos = Math.cos(track.yaw[tick]);
    const sin = Math.sin(track.yaw[tick]);
    const onBody = ([x, y]) => [track.x[tick] + cos * x - sin * y, track.y[tick] + sin * x + cos * y];
    const [nose, side] = track.body.map((size) => size / 2);
    const outline = [[nose, side], [-nose, side], [-nose, -side], [nose, -side], [nose, side]];
    stroke([outline.map(onBody), [[0, 0], [nose, 0]].map(onBody)], COLOURS.body, 2.5);
    if (!track.speed) return;
    const turnRate = track.turnRate[tick] || 1e-9;
    const radius = track.speed[tick] / turnRate;
    const turns = Array.from({ length: 21 }, (_, step) => (turnRate * ARC_TIME * step) / 20);
    pen.setLineDash([5, 3]);
    stroke([turns.map((turn) => onBody([radius * Math.sin(turn), radius * (1 - Math.cos(turn))]))], COLOURS.arc, 2);
    pen.setLineDash([]);
  }

  function drawScale() {
    const length = 10 ** Math.floor(Math.log10(150 / scale));
    pen.fillStyle = COLOURS.wall;
    pen.fillRect(10, canvas.clientHeight - 12, length * scale, 2);
    pen.fillText(length < 1 ? `${Math.round(length * 1000)} mm` : `${length} m`, 10, canvas.clientHeight - 17);
  }

  function draw() {
    const t = track.t[tick];
    const taken = [];
    if (follows) centre = [track.x[tick], track.y[tick]];
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "13px system-ui, sans-serif";
    drawBackground(t, taken);
    drawPath();
    dots(track.scanAt(t)?.hits() ?? [], 1.7, COLOURS.scan);
    (track.drawingAt(t)?.shapes ?? []).forEach(({ name, points }, index) => {
      const colour = DRAWING_COLOURS[index % DRAWING_COLOURS.length];
      const positions = points.map(metres);
      stroke([positions], colour, 2.5);
      if (positions.length === 1) dots(positions, 4, colour);
      if (positions.length) label(name, positions.at(-1), colour, taken);
    });
    for (const { name, points } of track.markersAt(t)?.shapes ?? []) {
      stroke([[[track.x[tick], track.y[tick]], metres(points[0])]], COLOURS.marker, 0.7);
      dots(points.map(metres), 5, COLOURS.marker);
      label(name, metres(points[0]), COLOURS.marker, taken);
    }
    drawBody();
    drawScale();
  }

  function follow(wanted) {
    follows = wanted;
    followButton.setAttribute("aria-pressed", follows);
    const size = follows ? [0, 1].map(() => Math.min(FOLLOW_SPAN, Math.max(...whole.size) / 2)) : whole.size;
    centre = [...whole.centre];
    scale = Math.min(canvas.clientWidth / size[0], canvas.clientHeight / size[1]);
    draw();
  }

  function zoom(factor) {
    scale *= factor;
    draw();
  }

  followButton.onclick = () => follow(!follows);
  root.querySelector("[name=in]").onclick = () => zoom(1.5);
  root.querySelector("[name=out]").onclick = () => zoom(1 / 1.5);
  canvas.onpointermove = (event) => {
    if (!event.buttons) return;
    follows = false;
    followButton.setAttribute("aria-pressed", false);
    centre = [centre[0] - event.movementX / scale, centre[1] + event.movementY / scale];
    draw();
  };
  if (mapPicture) mapPicture.onload = draw;
  addEventListener("resize", draw);
  follow(Math.max(...whole.size) > MAX_WHOLE_SPAN || !(track.scenery.walls.length || track.scenery.map));
  return (wanted) => {
    tick = wanted;
    draw();
  };
}
