// Drives the exported page. It stands in for the server: `live` and `gammaSlider` are the app's own components.
// One view is shown at a time: the instance, or the step of the lesson that the address names after #.

const bytes = Uint8Array.from(atob(document.getElementById("payload").textContent), (char) => char.charCodeAt(0));
const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
const { plotly, frames, sliders, config, runtime } = await new Response(unpacked).json();
document.head.append(Object.assign(document.createElement("script"), { text: plotly }));

window.scgStage.plotly = window.Plotly;
// The instance and the lesson each keep their own γ.
window.scgJournal = { post: (section, gamma) => ((sliders[section].value = gamma), 0) };
const all = (selector) => document.querySelectorAll(selector);
let removeSlider;

function show() {
  const view = Object.hasOwn(frames, location.hash.slice(1)) ? location.hash.slice(1) : "instance";
  const section = view === "instance" ? view : "lesson";
  for (const link of all("nav a")) link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  for (const each of all("[data-section]")) each.hidden = each.dataset.section !== section;
  for (const each of all("[data-step]")) each.hidden = each.dataset.step !== view;

  const slider = { ...sliders[section], setting: section, help: "", done: 0 };
  const holder = document.querySelector(`[data-section=${section}] .slider`);
  removeSlider?.();
  holder.replaceChildren();
  const feed = { token: view, gamma: slider.value, frames: frames[view], stops: slider.stops, wait: 0 };
  live({ data: feed, parentElement: document.body });
  removeSlider = gammaSlider({ data: slider, parentElement: holder });
  if (runtime && section === "instance") {
    const { data, layout } = JSON.parse(runtime);
    window.Plotly.newPlot("runtime", data, { ...layout, dragmode: false }, { ...config, responsive: true });
  }
}

show();
window.addEventListener("hashchange", show);
for (const place of all("[data-place]")) {
  live({ data: { name: place.dataset.place, height: place.dataset.height, config }, parentElement: place });
}
