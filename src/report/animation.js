// Plays the scene stored on each `figure.animation`. Its lengths are millimetres, with y up.
for (const figure of document.querySelectorAll("figure.animation")) {
  const scene = JSON.parse(figure.dataset.scene), frames = scene.frames;
  const [canvas, button, slider, caption] = ["canvas", "button", "input", "output"].map((tag) => figure.querySelector(tag));
  const pen = canvas.getContext("2d");

  const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
  for (const point of scene.walls.flat().concat(frames.map((frame) => frame.at))) {
    for (const axis of [0, 1]) {
      low[axis] = Math.min(low[axis], point[axis] - scene.body[0]);
      high[axis] = Math.max(high[axis], point[axis] + scene.body[0]);
    }
  }
  const scale = 900 / Math.max(high[0] - low[0], high[1] - low[1]);
  [canvas.width, canvas.height] = [0, 1].map((axis) => Math.ceil((high[axis] - low[axis]) * scale));
  const pixel = ([x, y]) => [(x - low[0]) * scale, (high[1] - y) * scale];

  const stroke = (lines, colour, width) => {
    pen.beginPath();
    for (const line of lines) line.forEach((point, index) => (index ? pen.lineTo(...pixel(point)) : pen.moveTo(...pixel(point))));
    [pen.strokeStyle, pen.lineWidth] = [colour, width];
    pen.stroke();
  };
  const dot = (point, radius, colour) => {
    pen.beginPath();
    pen.arc(...pixel(point), radius, 0, 2 * Math.PI);
    pen.fillStyle = colour;
    pen.fill();
  };

  // Gives each name the nearest spot round its point that no other name, point or disc takes. With none, it is left out.
  const named = [[scene.landmarks, "#a0527f"], [scene.markers, "#007a59"]].flatMap(([positions, colour]) => positions.map((position) => ({ ...position, colour })));
  const layOutNames = () => {
    // The text keeps its size on the screen when the canvas is shrunk to fit.
    const size = 13 * Math.max(1, canvas.width / (canvas.clientWidth || canvas.width));
    [pen.font, pen.textAlign, pen.textBaseline] = [`${size}px sans-serif`, "center", "middle"];
    // A box is its centre, half its width and half its height.
    const square = (at, half) => [...pixel(at), half, half];
    const overlap = (a, b) => Math.abs(a[0] - b[0]) < a[2] + b[2] && Math.abs(a[1] - b[1]) < a[3] + b[3];
    const taken = named.map(({ at }) => square(at, 4)).concat(frames[0].discs.map(([x, y, radius]) => square([x, y], radius * scale)));
    const sides = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
    for (const position of named.filter(({ name }) => name !== null)) {
      const [x, y] = pixel(position.at), half = [pen.measureText(position.name).width / 2 + 2, size / 2];
      const boxes = [5, 12, 19, 26, 33].flatMap((gap) => sides.map(([right, down]) => [x + right * (gap + half[0]), y + down * (gap + half[1]), ...half]));
      const isInside = ([x, y]) => x >= half[0] && x <= canvas.width - half[0] && y >= half[1] && y <= canvas.height - half[1];
      position.box = boxes.find((box) => isInside(box) && !taken.some((other) => overlap(box, other)));
      if (position.box) taken.push(position.box);
    }
  };

  const draw = () => {
    const index = Number(slider.value), frame = frames[index];
    pen.clearRect(0, 0, canvas.width, canvas.height);
    stroke(scene.walls, "#56606b", 2);
    frame.discs.forEach(([x, y, radius]) => dot([x, y], radius * scale, "#f0c566"));
    for (const { name, at, colour, box } of named) {
      dot(at, 4, colour);
      if (box) pen.fillText(name, box[0], box[1]);
    }
    stroke([frames.slice(0, index + 1).map((earlier) => earlier.at)], "#56b4e9", 2);
    frame.hits.forEach((hit) => dot(hit, 2.5, "#d55e00"));
    stroke(frame.drawn ?? [], "#009e73", 2);
    (frame.drawn ?? []).flat().forEach((point) => dot(point, 3, "#009e73"));
    const [cos, sin] = [Math.cos(frame.yaw), Math.sin(frame.yaw)], [nose, side] = scene.body.map((size) => size / 2);
    const onBody = ([x, y]) => [frame.at[0] + cos * x - sin * y, frame.at[1] + sin * x + cos * y];
    const outline = [[nose, side], [-nose, side], [-nose, -side], [nose, -side], [nose, side]];
    stroke([outline.map(onBody), [[0, 0], [nose * (1 + (frame.arm ?? 0)), 0]].map(onBody)], "#0072b2", 3);
    caption.textContent = `${frame.t.toFixed(1)} s, ${frame.state}`;
  };

  // A long trial is sped up so that it plays in about half a minute.
  const pace = Math.max(1, frames.at(-1).t / 30);
  let timer = null;
  const pause = () => {
    clearInterval(timer);
    [timer, button.textContent] = [null, "Play"];
  };
  button.onclick = () => {
    if (timer) return pause();
    let index = Number(slider.value) % Math.max(1, frames.length - 1), t = frames[index].t;
    button.textContent = "Pause";
    timer = setInterval(() => {
      for (t += 0.04 * pace; index < frames.length - 1 && frames[index + 1].t <= t; ) index++;
      slider.value = index;
      draw();
      if (index === frames.length - 1) pause();
    }, 40);
  };
  slider.oninput = () => (pause(), draw());
  slider.max = frames.length - 1;
  addEventListener("resize", () => (layOutNames(), draw()));
  layOutNames();
  draw();
}
