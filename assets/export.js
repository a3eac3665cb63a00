// Drives the exported page. It stands in for the server: `live` and `gammaSlider` are the app's own components.

const bytes = Uint8Array.from(atob(document.getElementById("payload").textContent), (char) => char.charCodeAt(0));
const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
const { plotly, frames, slider, config, runtime } = await new Response(unpacked).json();
document.head.append(Object.assign(document.createElement("script"), { text: plotly }));

window.scgStage.plotly = window.Plotly;
window.scgJournal = { post: () => 0 };
const feed = { token: "export", gamma: slider.value, frames, stops: slider.stops, wait: 0 };
live({ data: feed, parentElement: document.body });
gammaSlider({ data: slider, parentElement: document.getElementById("slider") });
for (const place of document.querySelectorAll("[data-place]")) {
  live({ data: { name: place.dataset.place, height: place.dataset.height, config }, parentElement: place });
}
if (runtime) window.Plotly.newPlot("runtime", { ...JSON.parse(runtime), config: { ...config, responsive: true } });
