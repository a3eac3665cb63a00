// What a visitor sees, in a form that two pages can be compared by. See walking.py.
() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const digest = (text) => [...text].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) | 0, 0);
  const isShown = (element) => element.checkVisibility();
  // Notices tell of the last action, and the others depend on where a pointer or a scroll bar is.
  const passing = `[class*=st-key-notice-], [data-testid=stFileUploader], [data-testid=stElementToolbar], style, script,
    [data-testid=stDataFrame], .js-plotly-plot, [data-testid=stSliderTickBar], [data-testid=InputInstructions],
    [data-testid=stIconMaterial], .gamma button, .st-key-press-use-own`;

  // A job that visitors share says who asked for it first.
  const whoAsked = / \(for an earlier visit, .*?\)/;

  function words(root) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT), found = [];
    while (walker.nextNode()) {
      const { parentElement: parent, nodeValue: text } = walker.currentNode;
      if (text.trim() && !parent.closest(passing) && isShown(parent)) found.push(text.replace(whoAsked, "").trim());
    }
    return found;
  }

  const controls = (root) => [
    ...all("input:not([type=file])", root)
      .filter((input) => !input.closest(`[class*=st-key-edition-of-], ${passing}`))
      .map((input) => (["checkbox", "radio"].includes(input.type) ? input.checked : input.value)),
    ...all("[aria-checked=true], [aria-pressed=true], details[open] > summary p", root).map((each) => each.textContent),
  ];

  const labels = (plot) =>
    all(".textpoint, .bartext, .annotation", plot).map((label) => label.textContent).filter(Boolean).sort();
  // A curve that moves to a worker halfway restarts its relaxation there, which changes the last digits.
  const withoutNoise = (_, value) => (typeof value !== "number" ? value : Math.abs(value) < 1e-9 ? 0 : value.toPrecision(4));
  const chart = (plot) => ({
    data: digest(JSON.stringify(plot.data.map(({ x, y, z, text, name }) => [x, y, z, text, name]), withoutNoise)),
    marks: all(".cartesianlayer :is(.point, .js-line, image)", plot).length + labels(plot).length,
    maps: all(".heatmaplayer image", plot).length,
    wantedMaps: plot.data.filter(({ type }) => type === "heatmap").length,
    labels: labels(plot),
  });

  const main = document.querySelector("[data-testid=stMain]");
  const sidebar = document.querySelector("[data-testid=stSidebarUserContent]");
  const grids = all("[data-testid=stDataFrame] table", main);
  return {
    url: location.href,
    sidebar: [...words(sidebar), ...controls(sidebar)],
    words: words(main),
    controls: controls(main),
    charts: all(".js-plotly-plot", main).filter((plot) => plot.data).map(chart),
    rows: grids.map((grid) => grid.getAttribute("aria-rowcount")),
    highlighted: all("[class*=st-key-table-] tr:has([aria-selected=true]) td:first-child", main).map(
      (cell) => cell.textContent,
    ),
    explained: main.querySelector("[data-live=rule]")?.textContent,
    hasRefusal: Boolean(main.querySelector(".st-key-refusal")),
    hasJob: Boolean(main.querySelector("[class*=st-key-press-cancel], [class*=st-key-press-restart]")),
  };
}
