// Shows frames that Python has drawn, and swaps them as γ moves. Nothing is computed here.
// One mount loads Plotly, and one, the feed, brings the frames. Each other mount is the place of one figure.

const AT_ONCE = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };

const BY_TOUCH = matchMedia("(hover: none)").matches ? { dragmode: false } : {}; // A swipe scrolls, and does not zoom.

const stage = (window.scgStage ??= {
  token: null, // everything but γ that the frames depend on
  frames: new Map(),
  stops: [], // the values of γ to fetch ahead; empty if this view redraws only on release
  gamma: null,
  held: false, // the slider is ahead of the server
  places: new Map(), // by the element that holds each, since two pages can briefly show figures of one name
  painting: false,
  move(gamma) {
    this.gamma = gamma;
    this.repaint?.();
  },
});

function loadPlotly(path) {
  // Every page sits directly under the app's base URL.
  const script = Object.assign(document.createElement("script"), { src: new URL(path, location.href) });
  const loaded = new Promise((resolve, reject) => {
    script.onload = () => resolve((stage.plotly = window.Plotly));
    script.onerror = reject;
  });
  document.head.append(script);
  return loaded;
}

stage.repaint ??= () => {
  if (stage.painting) return;
  stage.painting = true;
  requestAnimationFrame(() => {
    stage.painting = false;
    const frame = stage.frames.get(stage.gamma);
    if (!frame) return;
    for (const [name, text] of Object.entries(frame.texts)) writeText(name, text);
    if (stage.plotly) for (const place of stage.places.values()) draw(place, frame.figures[place.name]);
  });
};

function writeText(name, text) {
  const selector = `[data-live="${name}"], .st-key-live-${name} [data-testid="stMetricValue"]`;
  for (const element of document.querySelectorAll(selector)) {
    // React may own the node, so it is changed and not replaced.
    const node = document.createTreeWalker(element, NodeFilter.SHOW_TEXT).nextNode();
    if (node && node.nodeValue !== text) node.nodeValue = text;
  }
}

function draw(place, figure) {
  const { element, width, height } = place;
  if (!figure || !width || (figure === place.shown && (stage.held || !place.isHasty))) return;
  const { data, layout } = JSON.parse((place.shown = figure));
  const isNew = !element.on;
  // If a drag has only moved points and bars, redrawing them alone takes half the time. Plotly can do that for no other
  // kind of trace, and it leaves new bars unpainted. A figure at rest is always drawn in full.
  const traces = data.map((trace) => [trace.name, trace.type === "bar" && trace.x?.length]);
  const rest = JSON.stringify([layout, width, height, traces]);
  place.isHasty = stage.held && rest === place.rest && data.every(({ type }) => ["scatter", "bar"].includes(type));
  if (place.isHasty) stage.plotly.animate(element, { data }, AT_ONCE).catch(() => {});
  else stage.plotly.react(element, data, { ...layout, ...BY_TOUCH, width, height, datarevision: performance.now() }, place.config);
  place.rest = rest;
  if (isNew) {
    element.on("plotly_click", ({ points: [point] }) => place.clicked?.({ x: point.x, y: point.y }));
    element.on("plotly_hover", ({ points: [point] }) => mark(point.data.meta?.marks, point.customdata));
    element.on("plotly_unhover", ({ points: [point] }) => mark(point.data.meta?.marks, null));
  }
}

// A point may name a stretch of another figure, whose first shape then covers it.
function mark(name, stretch) {
  const element = [...stage.places.values()].findLast((place) => place.name === name)?.element;
  if (!element?.on) return;
  const ends = stretch ? { "shapes[0].x0": stretch[0], "shapes[0].x1": stretch[1] } : {};
  stage.plotly.relayout(element, { ...ends, "shapes[0].visible": Boolean(stretch) });
}

function release(parent) {
  const place = stage.places.get(parent);
  if (!place) return;
  stage.places.delete(parent);
  place.sizes.disconnect();
  stage.plotly?.purge(place.element);
  place.element.remove();
}

// When pages change, Streamlit may run a figure's clean-up while it is still shown. So the page itself is asked.
function releaseUnused() {
  for (const parent of stage.places.keys()) if (!parent.isConnected) release(parent);
}

function mountFigure({ data, parentElement }) {
  let place = stage.places.get(parentElement);
  if (place?.name !== data.name || place.element.parentNode !== parentElement) {
    release(parentElement);
    const element = parentElement.appendChild(document.createElement("div"));
    element.className = "live-figure";
    element.dataset.figure = data.name;
    stage.places.set(parentElement, (place = { element, name: data.name }));
    place.sizes = new ResizeObserver(([{ contentRect }]) => {
      Object.assign(place, { width: contentRect.width, height: contentRect.height, shown: null });
      stage.repaint();
    });
    place.sizes.observe(element);
  }
  place.element.style.height = data.height;
  place.config = data.config;
  place.clicked = data.clickable ? (point) => window.scgJournal.post(`figure-${data.name}`, point) : null;
  return () => setTimeout(releaseUnused);
}

function mountFeed({ data, parentElement, setTriggerValue }) {
  // Streamlit may run the last view's feed again after the new one has arrived.
  if (data.serial < stage.serial) return;
  stage.serial = data.serial;
  if (data.token !== stage.token) stage.frames.clear();
  for (const [gamma, frame] of data.frames) stage.frames.set(gamma, frame);
  Object.assign(stage, { token: data.token, stops: data.stops, feed: parentElement });
  stage.move(stage.held && data.stops.length ? stage.gamma : data.gamma);
  window.dispatchEvent(new Event("scg-stage"));

  // Ask for the nearest frames that are missing, and again if the answer is lost to a rerun.
  stage.ask = () => {
    const missing = stage.stops.filter((gamma) => !stage.frames.has(gamma));
    if (!missing.length) return;
    setTriggerValue("want", { token: stage.token, near: stage.gamma, missing });
    stage.timer = setTimeout(stage.ask, 3000);
  };
  clearTimeout(stage.timer);
  stage.timer = setTimeout(stage.ask, stage.held ? 0 : data.wait);
  stage.hurry = () => data.wait > 0 && (clearTimeout(stage.timer), stage.ask());
  return () => {
    if (stage.feed !== parentElement) return;
    clearTimeout(stage.timer);
    stage.stops = [];
    window.dispatchEvent(new Event("scg-stage"));
  };
}

export default function (component) {
  const { name, plotly } = component.data;
  if (plotly) stage.loading ??= loadPlotly(plotly).then(stage.repaint, () => (stage.loading = null));
  else return name ? mountFigure(component) : mountFeed(component);
}
