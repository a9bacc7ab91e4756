// The player's controls: one time cursor for the view and the plots, which the URL's fragment keeps.

function thinningNote({ ticks, scans, drawings }) {
  const thinned = Object.entries({ ticks, scans, drawings }).filter(([, stride]) => stride > 1);
  const fractions = thinned.map(([name, stride]) => `1 in ${stride} ${name}`).join(", ");
  return fractions && `This run is long, so it is thinned to ${fractions}. Replay a shorter part with --from and --to to get them all.`;
}

function makePlayer(root) {
  // In milliseconds: between two pictures while playing, and before the fragment is rewritten, which browsers ration.
  const FRAME = 40;
  const FRAGMENT_DELAY = 150;
  const track = readTrack(root.querySelector("script").textContent);
  const lastTick = track.t.length - 1;
  if (lastTick < 0) return root.remove();
  const [slider, caption, camera, playButton] = ["input", "output", ".camera", "[name=play]"].map((name) => root.querySelector(name));
  const showView = makeView(root, track);
  const showPlots = makePlots(root.querySelector(".plots"), track, (wanted) => seek(wanted));
  const tickAt = (t) => Math.max(0, lastUntil(track.t, t));
  let tick = 0;
  let playing = null;
  let fragmentTimer = null;

  function describe(t) {
    const scanAge = t - (track.scanAt(t)?.t ?? t);
    const parts = [`${t.toFixed(2)} s`, track.events.states[track.state[tick]], scanAge > 0.5 && `the scan is ${scanAge.toFixed(1)} s old`];
    return [parts.filter(Boolean).join(", "), track.warningAt(t)?.text].filter(Boolean).join(". ");
  }

  function show(wanted) {
    tick = Math.max(0, Math.min(lastTick, wanted));
    const t = track.t[tick];
    const thumbnail = track.thumbnailAt(t);
    slider.value = tick;
    caption.textContent = describe(t);
    camera.hidden = !thumbnail;
    if (thumbnail) {
      camera.src = `data:image/jpeg;base64,${thumbnail.jpeg}`;
      camera.title = `The camera at ${thumbnail.t.toFixed(1)} s`;
    }
    showView(tick);
    showPlots(tick);
  }

  function pause() {
    clearInterval(playing);
    playing = null;
    playButton.textContent = "Play";
    clearTimeout(fragmentTimer);
    fragmentTimer = setTimeout(() => history.replaceState(null, "", `#t=${Number(track.t[tick].toFixed(6))}`), FRAGMENT_DELAY);
  }

  function seek(wanted) {
    show(wanted);
    pause();
  }

  function togglePlay() {
    if (playing) return pause();
    let t = track.t[tick === lastTick ? 0 : tick];
    playButton.textContent = "Pause";
    playing = setInterval(() => {
      t += FRAME / 1000;
      show(tickAt(t));
      if (tick === lastTick) pause();
    }, FRAME);
  }

  const step = (way, isSecond) => seek(isSecond ? tickAt(track.t[tick] + way) : tick + way);
  const actions = { arrowleft: (shift) => step(-1, shift), arrowright: (shift) => step(1, shift), " ": togglePlay };
  for (const button of root.querySelectorAll("[data-key]")) {
    const ticks = track.events[button.name].map((event) => tickAt(event.t ?? event));
    const jump = (goesBack) => seek((goesBack ? ticks.findLast((other) => other < tick) : ticks.find((other) => other > tick)) ?? tick);
    actions[button.dataset.key] = jump;
    button.onclick = (event) => jump(event.shiftKey);
    button.hidden = !ticks.length;
  }
  addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()];
    const pressesButton = event.key === " " && event.target.closest?.("button");
    if (!action || pressesButton || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    action(event.shiftKey);
  });
  root.querySelector("[name=back]").onclick = () => step(-1);
  root.querySelector("[name=on]").onclick = () => step(1);
  root.querySelector(".notes").textContent = thinningNote(track.strides);
  playButton.onclick = togglePlay;
  slider.max = lastTick;
  slider.oninput = () => seek(Number(slider.value));

  const obeyFragment = () => show(tickAt(parseFloat(location.hash.replace(/^#(t=)?/, "")) || 0));
  addEventListener("hashchange", obeyFragment);
  obeyFragment();
}

document.querySelectorAll("section.player").forEach(makePlayer);
