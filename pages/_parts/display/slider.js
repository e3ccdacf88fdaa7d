// A slider that the figures follow while it is dragged, and the frames that they follow it with.
//
// The frames are solved ahead by the server. They are drawn over the figures as plain paths, which takes a fraction of
// what Plotly would; the figure itself stays underneath as a ghost, and is replaced when the slider is let go.

const FIGURES = ["probabilities", "ratio"];
const KEY_PAUSE = 250; // milliseconds after the last key, before the page is asked
const GHOST = { name: "Before", mode: "lines", hoverinfo: "skip", line: { color: "rgba(128,132,149,0.55)", width: 2 } };
const SVG = "http://www.w3.org/2000/svg";
const shared = (window.queuetailSliders ??= { frames: {}, following: null, asked: false, listening: false });

const plots = () => FIGURES.map((name) => document.getElementById(`figure-${name}`)).filter((plot) => plot?._fullLayout);
const answer = () => document.querySelector(".st-key-answer");

function path(axes, xs, ys) {
  let [text, pen] = ["", "M"];
  xs.forEach((x, i) => {
    if (ys[i] === null) return void (pen = "M");
    text += `${pen}${axes.xaxis.l2p(x).toFixed(1)},${Math.max(Math.min(axes.yaxis.l2p(ys[i]), 1e5), -1e5).toFixed(1)}`;
    pen = "L";
  });
  return text;
}

function overlay(plot, curves) {
  const axes = plot._fullLayout;
  const layer = plot.querySelector(".qt-live") ?? plot.appendChild(document.createElementNS(SVG, "svg"));
  layer.setAttribute("class", "qt-live");
  const [left, top, width, height] = [axes.xaxis._offset, axes.yaxis._offset, axes.xaxis._length, axes.yaxis._length];
  layer.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
  curves.forEach(([kind, xs, ys], i) => {
    const line = layer.children[i] ?? layer.appendChild(document.createElementNS(SVG, "path"));
    line.setAttribute("class", kind);
    line.setAttribute("d", path(axes, xs, ys));
  });
}

function follow(frame, j) {
  const [upper, lower] = plots();
  if (!lower) return;
  const [kind, ends] = [frame.exact ? "qt-exact" : "qt-quick", [j[0], j.at(-1)]];
  const tail = frame.tail ? ends.map((x) => frame.tail[0] + x * frame.tail[1]) : [null, null];
  overlay(upper, [[kind, j, frame.log10_pi], ["qt-tail", ends, tail]]);
  overlay(lower, [[kind, j, frame.ratio], ["qt-tail", ends, [frame.limit, frame.limit]]]);
  upper.dataset.live = frame.method;
  lower.dataset.live = frame.limit === null ? frame.method : `1/c = ${frame.limit.toPrecision(6)}`;
  if (answer()) answer().dataset.live = frame.says;
  document.body.classList.add("qt-following");
}

// The axes are set once, with room for every frame, and stay so from one drag to the next.
function begin() {
  for (const plot of plots()) {
    const [curve] = plot._fullData;
    const [low, high] = plot._fullLayout.yaxis.range;
    const isRatio = plot.id.endsWith("ratio");
    const [range, deep] = [isRatio ? [0, Math.max(high, 1.05)] : [low, Math.max(high, 0)], plot._fullLayout.yaxis.type];
    const ghost = curve?.mode === "lines" ? [{ ...GHOST, x: Array.from(curve.x), y: Array.from(curve.y) }] : [];
    if (!plot.zoom.yaxis && (range[0] !== low || range[1] !== high)) {
      window.Plotly.relayout(plot, { "yaxis.range": range }).then(() => delete plot.zoom.yaxis); // it is no zoom of the user's
    }
    const axis = isRatio ? {} : structuredClone(plot.layout.yaxis);
    plot.steady = (data, layout) => {
      if ((layout.yaxis.type ?? "linear") !== deep) return;
      data.push(...ghost);
      const [least, most] = layout.yaxis.range;
      const fits = isRatio ? most <= range[1] + 0.3 : least / range[0] > 0.25 && least / range[0] < 1.6;
      if (fits) layout.yaxis = { ...(isRatio ? layout.yaxis : axis), range: [...range] };
    };
  }
}

function end() {
  document.body.classList.remove("qt-following");
  for (const element of document.querySelectorAll("[data-live]")) delete element.dataset.live;
  for (const layer of document.querySelectorAll(".qt-live")) layer.remove();
}

function listen() {
  shared.listening = true;
  // The ghost and the steady axes last until the scenario is changed in another way.
  addEventListener("queuetail-figure", ({ target }) => {
    if (shared.asked && target.steady) [target.adjust, target.steady] = [target.steady, null];
    else if (shared.stale?.delete(target)) target.adjust = null;
  });
  addEventListener("queuetail-drawn", () => {
    if (shared.following) shared.following();
    else if (!plots().some((plot) => plot.steady)) end();
  });
}

function drawSlider(parent, data, send) {
  if (!shared.listening) listen();
  if (!parent.querySelector("input")) {
    parent.insertAdjacentHTML("beforeend", '<label class="qt-slider"><span></span><output></output><input type="range" min="0" step="1"></label>');
  }
  const [label, output, input] = ["span", "output", "input"].map((tag) => parent.querySelector(tag));
  const show = (text) => (output.textContent = input.ariaValueText = text);
  input.ariaLabel = `${(label.textContent = data.label)}, slider`;
  input.title = data.help;
  if (!input.busy) {
    Object.assign(input, { max: data.values.length - 1, value: data.position });
    show(data.shown);
    input.stops = data;
  }
  if (input.scenario !== data.scenario) {
    if (!input.busy && !shared.own?.delete(data.name)) [shared.stale, shared.asked] = [new Set(plots()), false];
    input.scenario = data.scenario;
  }

  const draw = () => {
    const { name, base, texts } = input.stops;
    const solved = shared.frames[name]?.base === base ? shared.frames[name] : null;
    show(texts[input.value]);
    if (solved?.frames[input.value]) follow(solved.frames[input.value], solved.j);
  };
  input.oninput = () => {
    clearTimeout(input.timer);
    if (!input.busy && !document.querySelector(".qt-live")) begin();
    [input.busy, shared.following] = [true, draw];
    draw();
  };
  const settle = () => {
    [input.busy, shared.following] = [false, null];
    if (input.stops.shown === input.stops.texts[input.value] && input.stops.scenario === input.scenario) {
      plots().forEach((plot) => (plot.steady = null));
      return end();
    }
    [shared.asked, shared.own] = [true, new Set(["arrival_rate", "variability", "servers"])];
    send("moved", input.stops.values[input.value]);
  };
  const release = () => {
    if (!input.busy) return;
    clearTimeout(input.timer);
    input.timer = setTimeout(settle, input.byKey ? KEY_PAUSE : 0);
  };
  input.onkeydown = input.onpointerdown = (event) => void (input.byKey = event.type === "keydown"); // `false` would cancel it
  input.onchange = input.onpointerup = input.onpointercancel = release;
  return () => setTimeout(() => parent.isConnected || end(), 300);
}

export default function ({ data, parentElement, setTriggerValue }) {
  if (data.frames === undefined) return drawSlider(parentElement, data, setTriggerValue);
  shared.frames[data.name] = data;
  shared.following?.();
}
