// One script for three parts: a figure, the buttons that save it, and those that save the whole page.

const SLIDE = { width: 1280, height: 720 };
const NARROW = 560;
const SCALES = { png: 2, svg: 1 };

function child(parent, tag, className) {
  return parent.querySelector(`.${className}`) ?? parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

// Plotly keeps a user's zoom only while the figure asks for the same range, and ours follow the numbers.
function rememberZoom(plot, changes) {
  for (const axis of new Set(Object.keys(changes).map((key) => key.match(/^([xy]axis\d*)\.range/)?.[1]))) {
    if (axis) plot.zoom[axis] = { range: [...plot.layout[axis].range], kind: kindOf(plot.layout[axis]) };
  }
}

// A zoom means nothing on an axis that has come to show something else.
const kindOf = (axis) => JSON.stringify([axis?.type === "log", axis?.title?.text, axis?.tickprefix]);

// Side by side, or on a phone.
function narrow(data, layout) {
  Object.assign(layout, { font: { ...layout.font, size: 12 }, margin: { l: 52, r: 6, t: 66, b: 40 } });
  layout.legend = { ...layout.legend, x: -0.1, tracegroupgap: 0 };
  for (const { marker } of data) if (marker?.size > 4 && marker.size < 8) marker.size = 5;
}

// A diagram's type shrinks with its nodes.
function fitDiagram(plot, data, layout) {
  const size = Math.max((0.68 * (plot.offsetWidth - 10)) / layout.meta.extent[0], 9);
  for (const trace of data) if (trace.mode === "text") trace.textfont = { size: Math.min(size, trace.textfont?.size ?? 14) };
}

async function render(plot) {
  const Plotly = await loadPlotly();
  const { data, layout, frames } = JSON.parse(plot.figure);
  layout.font.family = getComputedStyle(plot).fontFamily;
  if (layout.meta?.extent) fitDiagram(plot, data, layout);
  else if (plot.offsetWidth < NARROW) narrow(data, layout);
  plot.adjust?.(data, layout);
  for (const [axis, { range, kind }] of Object.entries(plot.zoom)) {
    if (kind === kindOf(layout[axis])) layout[axis] = { ...layout[axis], range: [...range], autorange: false };
    else delete plot.zoom[axis];
  }
  const reset = () => {
    [plot.zoom, plot.adjust] = [{}, null];
    render(plot);
  };
  const home = { name: "reset", title: "Reset the zoom", icon: Plotly.Icons.home, click: reset };
  plot.config ??= { displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", home]], doubleClick: false, showTips: false };
  const drawn = plot.data !== undefined;
  await Plotly.react(plot, { data, layout, frames, config: plot.config });
  plot.dispatchEvent(new CustomEvent("queuetail-drawn", { bubbles: true }));
  if (!drawn) {
    plot.on("plotly_relayout", (changes) => rememberZoom(plot, changes));
    plot.on("plotly_doubleclick", reset);
  }
}

function drawFigure(parent, { name, title, figure, slide, token }) {
  const plot = child(parent, "div", "qt-figure");
  plot.id = `figure-${name}`;
  plot.setAttribute("role", "figure");
  plot.setAttribute("aria-label", title);
  plot.zoom ??= {};
  Object.assign(plot, { slide, token });
  if (plot.figure !== figure) {
    plot.figure = figure;
    plot.dispatchEvent(new CustomEvent("queuetail-figure", { bubbles: true }));
    render(plot).catch((error) => (plot.textContent = error.message));
  }
  if (!plot.observer) {
    const changed = () => plot.data && plot.offsetWidth && Math.abs(plot.offsetWidth - plot._fullLayout.width) + Math.abs(plot.offsetHeight - plot._fullLayout.height) > 2;
    plot.observer = new ResizeObserver(() => changed() && window.Plotly.Plots.resize(plot));
    plot.observer.observe(plot);
  }
  // Plotly holds on to a figure until it is purged.
  return () => setTimeout(() => plot.isConnected || (plot.observer.disconnect(), window.Plotly?.purge(plot)), 1000);
}

// Lines and marks grow with the type, to be seen from the back of a room.
function enlarged(trace) {
  const larger = { ...trace };
  if (trace.line?.width) larger.line = { ...trace.line, width: 1.4 * trace.line.width };
  if (typeof trace.marker?.size === "number") larger.marker = { ...trace.marker, size: 1.4 * trace.marker.size };
  return larger;
}

const plotOf = (name) => document.getElementById(`figure-${name}`);

// A flat diagram gets a lower picture, and type that grows with its nodes.
function picture(name, format) {
  const { data, layout, slide } = plotOf(name);
  const size = { ...SLIDE, format, scale: SCALES[format] };
  const traces = data.map(enlarged);
  if (layout.meta?.extent) {
    const [width, height] = layout.meta.extent;
    const radius = Math.min((SLIDE.width - 80) / width, (SLIDE.height - slide.margin.t - 30) / height);
    size.height = Math.round(slide.margin.t + 30 + radius * height);
    for (const trace of traces.filter((trace) => trace.mode === "text")) trace.textfont = { size: Math.min(0.62 * radius, 34) };
    const title = { ...slide.title, y: 1 - 32 / size.height };
    return [{ data: traces, layout: { ...layout, ...slide, title, margin: { ...slide.margin, l: 40, b: 30 } } }, size];
  }
  return [{ data: traces, layout: { ...layout, ...slide } }, size];
}

async function save(address, body, download) {
  const response = await fetch(address, { method: "POST", body });
  if (!response.ok) throw new Error(await response.text());
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function button(parent, kind, label, title, action) {
  const element = child(child(parent, "div", "qt-buttons"), "button", `qt-${kind}`);
  const short = label.replace(/^Download (?=[A-Z])/, "");
  Object.assign(element, { textContent: short === label ? label : `↓ ${short}`, title, ariaLabel: label });
  label = element.textContent;
  element.onclick = async () => {
    element.ariaBusy = "true";
    try {
      await action(await loadPlotly());
      element.textContent = label;
    } catch (error) {
      element.textContent = `${label}: it failed. Try again.`;
      console.error(error);
    }
    element.ariaBusy = "false";
  };
}

function drawButtons(parent, { name, title }) {
  for (const [format, use] of [["png", "a picture for a slide"], ["svg", "a drawing that scales, for print"]]) {
    button(parent, format, `Download ${format.toUpperCase()}`, `${title}, as ${use}`, (Plotly) => {
      const [figure, options] = picture(name, format);
      return Plotly.downloadImage(figure, { ...options, filename: `queuetail-${name}` });
    });
  }
  button(parent, "csv", "Download CSV", `${title}, as numbers`, () => save(`bundle/${plotOf(name).token}?file=${name}.csv`, null, `queuetail-${name}.csv`));
}

// The pictures are made here, and the server adds the tables and the scenario.
function drawZip(parent, data) {
  parent.data = data;
  // While a page is redrawn, its first figures are ahead of its end.
  async function whole() {
    const behind = () => parent.data.names.some((name) => (plotOf(name)?.token ?? parent.data.token) !== parent.data.token);
    while (parent.isConnected && behind()) await new Promise((resolve) => setTimeout(resolve, 100));
    return parent.data;
  }
  const title = "Every figure as PNG and SVG, every table as CSV, the scenario, and the Python";
  button(parent, "zip", "Download all (zip)", title, async (Plotly) => {
    const { token, page, names } = await whole();
    const drawn = names.filter((name) => plotOf(name)?.data);
    const wanted = drawn.flatMap((name) => Object.keys(SCALES).map((format) => [`${name}.${format}`, picture(name, format)]));
    const pictures = {};
    for (const [file, [figure, options]] of wanted) pictures[file] = await Plotly.toImage(figure, { ...options, imageDataOnly: true });
    await save(`bundle/${token}`, JSON.stringify(pictures), `queuetail-${page}.zip`);
  });
  button(parent, "class", "Save for class", "This page's figures, as one web page that works offline and without Python", async () => {
    const { token, page } = await whole();
    await save(`bundle/${token}?file=class.html`, null, `queuetail-${page}.html`);
  });
}

export default function ({ data, parentElement }) {
  return { figure: drawFigure, buttons: drawButtons, zip: drawZip }[data.part](parentElement, data);
}
