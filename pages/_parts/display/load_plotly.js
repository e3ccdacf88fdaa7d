// Every component starts with this. The server has the script, so no page needs the internet.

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
