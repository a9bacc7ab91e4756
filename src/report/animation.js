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
  const label = ({ name, at }, colour, drop) => {
    dot(at, 4, colour);
    pen.fillText(name, pixel(at)[0], pixel(at)[1] + drop);
  };

  const draw = () => {
    const index = Number(slider.value), frame = frames[index];
    pen.clearRect(0, 0, canvas.width, canvas.height);
    [pen.font, pen.textAlign] = ["15px sans-serif", "center"];
    stroke(scene.walls, "#56606b", 2);
    frame.discs.forEach(([x, y, radius]) => dot([x, y], radius * scale, "#969696"));
    scene.markers.forEach((marker, number) => label(marker, "#009e73", number % 2 ? 19 : -8));
    scene.landmarks.forEach((landmark) => label(landmark, "#a0527f", -8));
    stroke([frames.slice(0, index + 1).map((earlier) => earlier.at)], "#56b4e9", 2);
    frame.hits.forEach((hit) => dot(hit, 2.5, "#d55e00"));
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
  draw();
}
