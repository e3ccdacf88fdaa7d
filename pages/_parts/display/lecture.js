// The deck, on its page. It moves from step to step by itself, so a rerun must leave it where it is.

export default function ({ data, parentElement }) {
  const state = (parentElement.lecture ??= {});
  clearTimeout(state.leaving);
  if (state.step !== data.step) {
    state.step = data.step;
    loadPlotly().then(
      (Plotly) => {
        state.stop?.();
        state.stop = showDeck(parentElement, JSON.parse(data.steps), Plotly, data.step);
      },
      (error) => parentElement.append(error.message),
    );
  }
  return () => (state.leaving = setTimeout(() => parentElement.isConnected || state.stop?.(), 500));
}
