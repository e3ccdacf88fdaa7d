// The lecture's steps, shown one at a time. Every frame is in `steps`, so nothing here computes or fetches.
// The words come from the library, never from a user, and may hold <sub> and <sup>.

const SPEEDS = [0.25, 0.5, 1, 2, 4];
const KEYS = "← → or a clicker: steps. R or ↓: reveal. Space: play. F: full screen.";

function make(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function button(parent, label, title, onclick) {
  return make(parent, "button", { type: "button", textContent: label, title, onclick });
}

// A step path, as far as x = until.
function cut({ until, ...trace }) {
  if (until === undefined) return trace;
  const count = trace.x.findLastIndex((x) => x <= until) + 1;
  return { ...trace, x: [...trace.x.slice(0, count), until], y: [...trace.y.slice(0, count), trace.y[count - 1]] };
}

function figureOf(step, frame, size) {
  const layout = structuredClone(step.layout);
  for (const [axis, change] of Object.entries(frame.layout ?? {})) Object.assign(layout[axis], structuredClone(change));
  layout.font = { size };
  layout.margin = { l: 5.2 * size, r: 1.6 * size, t: 1.9 * size, b: 3.3 * size };
  return { data: step.data.map((trace, index) => cut({ ...trace, ...frame.data[index] })), layout };
}

function toCsv({ data }) {
  const rows = data.filter((trace) => trace.visible !== false).flatMap(({ name, x, y, error_y: bars }) =>
    x.map((at, i) => {
      const ends = bars && y[i] !== null ? [y[i] - bars.arrayminus[i], y[i] + bars.array[i]].map((end) => end.toPrecision(5)) : ["", ""];
      return [`"${name.replaceAll("<sup>", "^").replace(/<[^>]*>/g, "")}"`, at, y[i], ...ends].join(",");
    }),
  );
  return ["curve,x,y,low,high", ...rows, ""].join("\n");
}

// The controls of one dial. It returns the function that shows the dial's position in them.
function drawDial(parent, dial, move) {
  const row = make(parent, "div", { className: "qt-dial", title: dial.help });
  make(row, "span", { textContent: dial.label });
  if (dial.buttons) {
    const buttons = dial.positions.map((label, position) => button(row, label, dial.help, () => move(position)));
    return (position) => buttons.forEach((each, index) => (each.ariaPressed = index === position));
  }
  const slider = make(row, "input", { type: "range", min: 0, max: dial.positions.length - 1, ariaLabel: dial.label });
  const shown = make(row, "output", { ariaLive: "off" });
  shown.style.minWidth = `${Math.max(...dial.positions.map((text) => text.length))}ch`;
  slider.oninput = () => move(Number(slider.value));
  return (position) => {
    slider.value = position;
    shown.textContent = slider.ariaValueText = dial.positions[position];
  };
}

// It returns a function that stops the deck.
function showDeck(parent, steps, Plotly, first) {
  const deck = make(parent, "div", { className: "qt-deck" });
  const title = make(deck, "h1");
  const model = make(deck, "p", { className: "qt-model" });
  const plot = make(deck, "div", { className: "qt-picture", role: "figure" });
  const says = make(deck, "p", { className: "qt-says" });
  const controls = make(deck, "div", { className: "qt-controls" });
  const words = make(deck, "div", { className: "qt-words" });
  const bar = make(deck, "nav", { ariaLabel: "Steps" });
  let index, step, positions, showers, player, answer, revealer;
  let [playing, speed, stale, clock, request] = [false, 1, true, 0, 0];

  const frame = () => step.frames[step.dials.reduce((at, dial, i) => at * dial.positions.length + Math.floor(positions[i]), 0)];

  // However many moves come between two paints, only the last is drawn.
  function paint(now) {
    request = 0;
    if (playing) {
      const { per_second, positions: all } = step.dials[0];
      const next = Math.min(positions[0] + (Math.min(Math.max(now - clock, 0), 100) / 1000) * per_second * speed, all.length - 1);
      stale ||= Math.floor(next) !== Math.floor(positions[0]);
      [positions[0], clock] = [next, now];
      play(next < all.length - 1);
    }
    if (!stale || !plot.offsetWidth) return;
    stale = false;
    const { data, layout } = figureOf(step, frame(), Math.max(12, Math.min(plot.offsetWidth / 38, plot.offsetHeight / 22)));
    Object.assign(layout, { width: plot.offsetWidth, height: plot.offsetHeight });
    layout.font.family = getComputedStyle(deck).fontFamily;
    says.innerHTML = said();
    showers.forEach((show, i) => show(Math.floor(positions[i])));
    Plotly.react(plot, data, layout, { staticPlot: true });
  }

  function redraw() {
    stale = true;
    request ||= requestAnimationFrame(paint);
  }

  function play(on) {
    if (!player) return;
    if (on && !playing) {
      clock = performance.now();
      if (positions[0] >= step.dials[0].positions.length - 1) positions[0] = 0;
    }
    playing = on;
    if (player.textContent !== (on ? "Pause" : "Play")) player.textContent = on ? "Pause" : "Play";
    if (on) request ||= requestAnimationFrame(paint);
  }

  function move(dial, position) {
    if (dial === 0) play(false);
    positions[dial] = position;
    redraw();
  }

  function drawPlayer(dial) {
    const row = make(controls, "div", { className: "qt-dial" });
    const next = () => (dial.stops ? dial.stops.find((stop) => stop > positions[0]) : Math.floor(positions[0]) + 1);
    player = button(row, "Play", "Play or pause (space)", () => play(!playing));
    player.className = "qt-play";
    button(row, "Step", "Go to the next event", () => move(0, Math.min(next() ?? Infinity, dial.positions.length - 1)));
    const speeds = make(row, "select", { ariaLabel: "Speed", title: "Speed" });
    for (const value of SPEEDS) make(speeds, "option", { value, textContent: `${value}× speed`, selected: value === speed });
    speeds.onchange = () => (speed = Number(speeds.value));
  }

  const said = () => frame().says + (revealer.ariaExpanded === "true" ? frame().once_revealed : "");

  function reveal() {
    const shown = revealer.ariaExpanded !== "true";
    Object.assign(revealer, { ariaExpanded: shown, textContent: shown ? "Hide" : "Reveal" });
    answer.innerHTML = shown ? step.answer : "";
    if (shown) step.dials.forEach((dial, i) => dial.revealed === null || move(i, dial.revealed));
    if (shown) answer.scrollIntoView({ block: "nearest" });
    redraw();
  }

  function go(to) {
    if (to === index || !steps[to]) return;
    [index, step, playing, player] = [to, steps[to], false, null];
    positions = step.dials.map((dial) => dial.start);
    title.textContent = plot.ariaLabel = `${index + 1}. ${step.title}`;
    model.textContent = step.model;
    controls.replaceChildren();
    showers = step.dials.map((dial, i) => drawDial(controls, dial, (position) => move(i, position)));
    if (step.dials[0].per_second) drawPlayer(step.dials[0]);
    words.innerHTML = `<p>${step.sentences.join(" ")}</p><p><b>Try.</b> ${step.attempt}</p>`;
    const question = make(words, "p", { innerHTML: `<b>Predict.</b> ${step.question} ` });
    revealer = button(question, "Reveal", "Show the answer (R)", reveal);
    answer = make(words, "p", { className: "qt-answer", ariaLive: "polite" });
    numbers.forEach((link, i) => (link.ariaCurrent = i === index ? "step" : null));
    Plotly.purge(plot);
    keepAddress();
    redraw();
  }

  const keepAddress = () => history.replaceState(history.state, "", `?step=${index + 1}`);

  function save(format) {
    const filename = `queuetail-lecture-${index + 1}`;
    const figure = figureOf(step, frame(), 22);
    if (format === "csv") {
      const href = `data:text/csv;charset=utf-8,${encodeURIComponent(toCsv(figure))}`;
      return Object.assign(document.createElement("a"), { href, download: `${filename}.csv` }).click();
    }
    const heading = { text: step.title, subtitle: { text: `${step.model}<br>${said()}` }, x: 0.03, y: 0.95, yanchor: "top" };
    Object.assign(figure.layout, { title: heading, paper_bgcolor: "white", plot_bgcolor: "white" });
    figure.layout.margin.t = 190;
    Plotly.downloadImage(figure, { format, filename, width: 1280, height: 720, scale: format === "png" ? 2 : 1 });
  }

  const fullScreen = () => (document.fullscreenElement ? document.exitFullscreen() : deck.requestFullscreen?.());

  button(bar, "← Back", KEYS, () => go(index - 1));
  const numbers = steps.map(({ title }, to) => {
    const link = make(bar, "a", { href: `?step=${to + 1}`, textContent: to + 1, title });
    link.onclick = (event) => event.ctrlKey || event.metaKey || (event.preventDefault(), go(to));
    return link;
  });
  button(bar, "Next →", KEYS, () => go(index + 1));
  const tools = make(bar, "span", { className: "qt-tools" });
  for (const format of ["png", "svg", "csv"]) button(tools, format.toUpperCase(), `Download this picture as ${format.toUpperCase()}`, () => save(format));
  if (deck.requestFullscreen) button(tools, "Full screen", "Fill the screen (F)", fullScreen);

  function onKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey || !deck.isConnected) return;
    // A control that was reached by Tab keeps the keys that work it. A clicker's keys always turn the page.
    const taken = event.target.matches?.(event.key === " " ? "button, select, summary" : "input, select, textarea");
    const [back, next] = [() => go(index - 1), () => go(index + 1)];
    const always = { PageUp: back, PageDown: next };
    const otherwise = { ArrowLeft: back, ArrowRight: next, ArrowDown: reveal, r: reveal, b: reveal, ".": reveal, f: fullScreen };
    Object.assign(otherwise, { " ": () => play(!playing), Home: () => go(0), End: () => go(steps.length - 1) });
    const action = always[event.key] ?? (taken ? null : otherwise[event.key.length === 1 ? event.key.toLowerCase() : event.key]);
    if (!action) return;
    event.preventDefault();
    event.stopPropagation(); // Streamlit takes R for "run again"
    action();
  }

  // After the mouse has used a control, the arrow keys are for the steps again.
  let byMouse = false;
  deck.addEventListener("pointerdown", () => (byMouse = true));
  deck.addEventListener("keydown", () => (byMouse = false));
  deck.addEventListener("change", ({ target }) => byMouse && target.blur());
  deck.addEventListener("click", ({ target }) => byMouse && target.matches("button, input, a") && target.blur());
  document.addEventListener("keydown", onKey, true);
  const observer = new ResizeObserver(redraw);
  observer.observe(plot);
  go(steps[first - 1] ? first - 1 : 0);

  return () => {
    document.removeEventListener("keydown", onKey, true);
    observer.disconnect();
    cancelAnimationFrame(request);
    Plotly.purge(plot);
    deck.remove();
  };
}
