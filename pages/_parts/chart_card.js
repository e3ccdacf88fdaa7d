// One script for three parts: a figure, the buttons that save it as a picture, and the button for the page's zip.

const SLIDE = { width: 1280, height: 720 };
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

async function render(plot) {
  const Plotly = await loadPlotly();
  const { data, layout, frames } = JSON.parse(plot.figure);
  layout.font.family = getComputedStyle(plot).fontFamily;
  for (const [axis, { range, kind }] of Object.entries(plot.zoom)) {
    if (kind === kindOf(layout[axis])) layout[axis] = { ...layout[axis], range: [...range], autorange: false };
    else delete plot.zoom[axis];
  }
  const reset = () => {
    plot.zoom = {};
    render(plot);
  };
  const home = { name: "reset", title: "Reset the zoom", icon: Plotly.Icons.home, click: reset };
  plot.config ??= { displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", home]], doubleClick: false, showTips: false };
  const drawn = plot.data !== undefined;
  await Plotly.react(plot, { data, layout, frames, config: plot.config });
  if (!drawn) {
    plot.on("plotly_relayout", (changes) => rememberZoom(plot, changes));
    plot.on("plotly_doubleclick", reset);
  }
}

function drawFigure(parent, { name, title, figure, slide }) {
  const plot = child(parent, "div", "qt-figure");
  plot.id = `figure-${name}`;
  plot.setAttribute("role", "figure");
  plot.setAttribute("aria-label", title);
  plot.zoom ??= {};
  plot.slide = slide;
  if (plot.figure !== figure) {
    plot.figure = figure;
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

function picture(name, format) {
  const { data, layout, slide } = document.getElementById(`figure-${name}`);
  return [{ data: data.map(enlarged), layout: { ...layout, ...slide } }, { ...SLIDE, format, scale: SCALES[format] }];
}

function button(parent, kind, label, title, action) {
  const element = child(child(parent, "div", "qt-buttons"), "button", `qt-${kind}`);
  Object.assign(element, { textContent: label, title });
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
}

// The pictures are made here, and the server adds the tables and the scenario.
function drawZip(parent, { token, page, names }) {
  const title = "Every figure as PNG and SVG, every table as CSV, the scenario, and the Python";
  button(parent, "zip", "Download all (zip)", title, async (Plotly) => {
    const pictures = {};
    for (const name of names.filter((name) => document.getElementById(`figure-${name}`)?.data)) {
      for (const format of Object.keys(SCALES)) {
        const [figure, options] = picture(name, format);
        pictures[`${name}.${format}`] = await Plotly.toImage(figure, { ...options, imageDataOnly: true });
      }
    }
    const response = await fetch(`bundle/${token}`, { method: "POST", body: JSON.stringify(pictures) });
    if (!response.ok) throw new Error(await response.text());
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: `queuetail-${page}.zip` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

export default function ({ data, parentElement }) {
  return { figure: drawFigure, buttons: drawButtons, zip: drawZip }[data.part](parentElement, data);
}
