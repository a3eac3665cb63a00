// Numbers what the visitor does, so that the server can carry it out once and in order. See scg/ui/session/journal.py.
// An event is a name and a value. A touch says only which of Streamlit's own controls was used, and when.

function start() {
  const journal = { number: 0, done: 0, events: [], touches: {}, lastTouched: null, senders: {}, pages: [] };

  // The server may write the address several times for one action. Back should undo the whole action.
  let isNewAction = false;
  const push = history.pushState.bind(history);
  history.pushState = (...entry) => {
    if (isNewAction) push(...entry);
    else history.replaceState(...entry);
    isNewAction = false;
  };

  journal.post = (name, value) => {
    const event = { number: ++journal.number, name, value };
    journal.events = [...journal.events.filter((earlier) => earlier.number > journal.done), event];
    journal.lastTouched = null;
    journal.senders.events("sent", journal.events);
    isNewAction = name !== "address";
    return event.number;
  };

  const touch = ({ target }) => {
    isNewAction = true;
    const box = target.closest?.("[data-testid=stElementContainer][class*=st-key-]");
    const key = box?.className.match(/st-key-(\S+)/)[1];
    if (!key || key === journal.lastTouched || !document.querySelector(`.st-key-edition-of-${key}`)) return;
    journal.lastTouched = key;
    journal.touches = { ...journal.touches, [key]: ++journal.number };
    journal.senders.touches?.("sent", journal.touches);
  };
  for (const type of ["pointerdown", "keydown", "input", "drop"]) document.addEventListener(type, touch, true);

  const pageAt = (address) => {
    const name = new URL(address).pathname.split("/").at(-1);
    return journal.pages.includes(name) ? name : journal.pages[0];
  };
  const follow = (click) => {
    const link = click.target.closest("a[data-testid$=NavLink]");
    if (!link || click.ctrlKey || click.metaKey || click.shiftKey) return;
    click.preventDefault();
    click.stopPropagation();
    journal.post("page", pageAt(link.href));
  };
  document.addEventListener("click", follow, true);

  const keyOf = (element, prefix) =>
    element.closest?.(`[class*=st-key-${prefix}-]`)?.className.match(/st-key-(\S+)/)[1];

  const press = (click) => {
    const key = click.target.closest?.("button") && keyOf(click.target, "press");
    if (!key) return;
    click.stopPropagation();
    journal.post(key, null);
  };
  document.addEventListener("click", press, true);

  const watchChart = ({ target }) => {
    const [key, chart] = [keyOf(target, "click"), target.closest?.(".js-plotly-plot")];
    if (!key || !chart?.on) return;
    chart.removeAllListeners("plotly_click");
    chart.on("plotly_click", ({ points }) => {
      const { x, customdata } = points.find((point) => point.customdata) ?? points[0];
      journal.post(key, { x, customdata: Array.from(customdata ?? []) });
    });
  };
  document.addEventListener("pointerdown", watchChart, true);

  const choose = ({ type, key, target }) => {
    const item = target.closest?.("[role=menuitem]");
    if (item && (type === "click" || key === "Enter" || key === " ")) journal.post("menu", item.innerText.trim());
  };
  for (const type of ["click", "keydown"]) document.addEventListener(type, choose, true);

  const goBack = (event) => {
    event.stopImmediatePropagation();
    const query = Object.fromEntries(new URLSearchParams(location.search));
    journal.post("address", { page: pageAt(location.href), query });
  };
  window.addEventListener("popstate", goBack, true);
  return journal;
}

export default function ({ data, setStateValue }) {
  const journal = (window.scgJournal ??= start());
  journal.senders[data.part] = setStateValue;
  Object.assign(journal, { pages: data.pages, done: data.done, number: Math.max(journal.number, data.done) });
}
