// One step of the browser's history for each thing that the user does.
//
// Streamlit adds an entry when it opens a page, and another when the page writes its link; so Back would lead to the
// same page again. And a link that is still on its way when the user goes back would land on the wrong page, as would a
// new page's link that overtakes its address.

if (!window.queuetailHistory) {
  const state = (window.queuetailHistory = { acted: false });
  const [push, replace] = [history.pushState.bind(history), history.replaceState.bind(history)];
  const inNavigation = (event) => event.target.closest?.("a, [data-testid=stTopNavSection], [data-testid=stTopNavPopover]");
  for (const kind of ["pointerdown", "keydown", "input"]) {
    addEventListener(kind, (event) => inNavigation(event) || Object.assign(state, { acted: true, leaving: false }), true);
  }
  const leaves = (link) => link?.origin === location.origin && link.pathname !== location.pathname && !link.download;
  addEventListener("click", ({ target }) => leaves(target.closest?.("a[href]")) && Object.assign(state, { leaving: true, early: "" }), true);
  addEventListener("popstate", () => Object.assign(state, { acted: false, leaving: false }));
  history.pushState = (data, title, address) => {
    const url = new URL(address, location.href);
    const moves = url.pathname !== location.pathname;
    // Every page has a link, so an emptied one means that a button is about to open another page.
    if (!moves && (state.leaving || !url.search)) return void Object.assign(state, { leaving: true, early: url.search });
    if (state.leaving && moves) url.search = state.early || (url.search === location.search ? "" : url.search);
    (moves || (state.acted && location.search) ? push : replace)(data, title, url);
    if (moves) Object.assign(state, { acted: false, leaving: false });
  };
}
