// Mounted twice for each card: with `figure` it draws the figure, and with `slide` it is that figure's PNG button.

const CONFIG = { displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]], doubleClick: "reset" };
const PNG = { format: "png", width: 1280, height: 720, scale: 2 };

function loadPlotly() {
  window.queuetailPlotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = "plotly.min.js";
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      delete window.queuetailPlotly;
      reject(new Error("The script that draws the figures did not load. Reload the page."));
    };
    document.head.append(script);
  });
  return window.queuetailPlotly;
}

function child(parent, tag, className) {
  return parent.querySelector(`.${className}`) ?? parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

function drawFigure(parent, { name, title, figure }) {
  const plot = child(parent, "div", "qt-figure");
  plot.id = `figure-${name}`;
  plot.setAttribute("role", "figure");
  plot.setAttribute("aria-label", title);
  const { data, layout } = JSON.parse(figure);
  layout.font.family = getComputedStyle(plot).fontFamily;
  loadPlotly().then(
    (Plotly) => Plotly.react(plot, data, layout, CONFIG),
    (error) => (plot.textContent = error.message),
  );

  const observer = new ResizeObserver(() => plot.data && plot.offsetWidth && window.Plotly.Plots.resize(plot));
  observer.observe(plot);
  return () => observer.disconnect();
}

// Lines and marks grow with the type, to be seen from the back of a room.
function enlarged(trace) {
  const larger = { ...trace };
  if (trace.line?.width) larger.line = { ...trace.line, width: 1.4 * trace.line.width };
  if (trace.marker?.size) larger.marker = { ...trace.marker, size: 1.4 * trace.marker.size };
  return larger;
}

function drawButton(parent, { name, title, slide }) {
  const button = child(parent, "button", "qt-png");
  button.textContent = "Download PNG";
  button.title = `${title}, as a picture for a slide`;
  button.onclick = async () => {
    const Plotly = await loadPlotly();
    const { data, layout } = document.getElementById(`figure-${name}`);
    const figure = { data: data.map(enlarged), layout: { ...layout, ...slide } };
    await Plotly.downloadImage(figure, { ...PNG, filename: `queuetail-${name}` });
  };
}

export default function ({ data, parentElement }) {
  return (data.figure ? drawFigure : drawButton)(parentElement, data);
}
