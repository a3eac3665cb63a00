// A slider that moves the stage of live.js during a drag, and tells Python only on release.

const KEY_PAUSE_MS = 250;
const PLAY_STEP_MS = 250;
const PHONE = matchMedia("(max-width: 640px)");
const THEME = ["primary-color", "background-color", "secondary-background-color", "border-color", "base-radius"];

// A phone folds the sidebar away, so there the slider moves to the element `dock`, and takes the theme along.
function place(root, home, dock) {
  const parent = (PHONE.matches && dock && document.querySelector(dock)) || home, theme = getComputedStyle(home);
  for (const name of THEME) root.style.setProperty(`--st-${name}`, parent === home ? "" : theme.getPropertyValue(`--st-${name}`));
  if (root.parentNode !== parent) parent.append(root);
}

function removeHomeless() {
  for (const root of document.querySelectorAll(".gamma")) if (!root.home.isConnected) root.remove();
}

function build(root) {
  root.innerHTML = `
    <div class="gamma-row"><label></label><output></output>
      <button type="button" aria-label="Play γ" title="Lower γ step by step" hidden>▶</button></div>
    <input type="range" min="0" step="1">`;
  const [name, output, button, input] = ["label", "output", "button", "input"].map((tag) => root.querySelector(tag));
  name.textContent = input.ariaLabel = "γ, ridge penalty";
  const slider = { busy: false, timer: 0, player: 0, pausedAt: null, posted: 0 };
  const stage = () => window.scgStage;
  const value = () => slider.data.stops[input.valueAsNumber];

  slider.show = (position) => {
    input.value = position;
    output.textContent = input.ariaValueText = slider.data.labels[position];
    input.style.setProperty("--filled", `${(100 * position) / input.max}%`);
  };
  const move = (position) => {
    clearTimeout(slider.timer);
    slider.busy = true;
    slider.show(position);
    if (stage()?.stops.length) Object.assign(stage(), { held: true }).move(value());
  };
  const release = () => {
    slider.busy = false;
    slider.posted = window.scgJournal.post(slider.data.setting, value());
  };
  const stop = () => {
    clearInterval(slider.player);
    slider.player = 0;
    Object.assign(button, { textContent: "▶", ariaLabel: "Play γ" });
  };

  let pointerIsDown = false;
  input.onpointerdown = () => (pointerIsDown = true);
  // A crowded server may have put off this tab's frames. They are wanted now.
  for (const control of [input, button]) control.addEventListener("pointerdown", () => stage()?.hurry?.());
  input.onpointerup = input.onpointercancel = () => {
    pointerIsDown = false;
    if (slider.busy) slider.timer = setTimeout(release, 0);
  };
  input.oninput = () => {
    stop();
    move(input.valueAsNumber);
    if (!pointerIsDown) slider.timer = setTimeout(release, stage()?.stops.length ? KEY_PAUSE_MS : 50);
  };
  button.onclick = () => {
    const [first, last] = slider.data.play;
    if (slider.player) {
      stop();
      slider.pausedAt = value();
      return release();
    }
    if (slider.pausedAt !== value()) move(slider.data.stops.indexOf(first));
    Object.assign(button, { textContent: "❚❚", ariaLabel: "Pause γ" });
    slider.player = setInterval(() => {
      if (value() <= last || !stage().stops.length) return stop(), release();
      if (stage().frames.has(value())) move(input.valueAsNumber - 1);
    }, PLAY_STEP_MS);
  };

  const offerPlay = () => (button.hidden = !stage()?.stops.length);
  window.addEventListener("scg-stage", offerPlay);
  offerPlay();
  slider.input = input;
  slider.remove = () => (stop(), window.removeEventListener("scg-stage", offerPlay), setTimeout(removeHomeless));
  return slider;
}

export default function ({ data, parentElement }) {
  if (!parentElement.gammaRoot?.parentNode) parentElement.gammaRoot = document.createElement("div");
  const root = parentElement.gammaRoot;
  Object.assign(root, { className: "gamma", title: data.help, home: parentElement });
  (PHONE.onchange = () => place(root, parentElement, data.dock))();
  removeHomeless();
  const slider = (root.slider ??= build(root));
  const isAhead = slider.busy || slider.posted > data.done;
  const inHand = isAhead && slider.data.stops[slider.input.valueAsNumber];
  slider.data = data;
  slider.input.max = data.stops.length - 1;
  // An answer to an earlier release must not pull back a slider that is moving again.
  if (data.stops.includes(inHand)) slider.show(data.stops.indexOf(inHand));
  else {
    slider.show(data.stops.indexOf(data.value));
    if (window.scgStage) Object.assign(window.scgStage, { held: false }).move(data.value);
  }
  return slider.remove;
}
