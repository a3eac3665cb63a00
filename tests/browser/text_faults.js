// Lists the texts of the page that are clipped, overlap or are raw LaTeX. With `mustFit`, a text below the fold is a fault too.
(mustFit) => {
  const main = document.querySelector("[data-testid=stMain]") ?? document.body;
  const unseen = "style, script, .katex-mathml, [data-testid=stDataFrame], .hoverlayer, .modebar, #js-plotly-tester";
  const lines = [];
  for (const root of [main, ...document.querySelectorAll("[data-testid=stHeader], [data-testid=stToast]")]) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      const { parentElement: parent, nodeValue: text } = walker.currentNode;
      const isShown = parent.checkVisibility({ opacityProperty: true, visibilityProperty: true });
      if (!text.replace("\u200b", "").trim() || !isShown || parent.closest(unseen)) continue;
      const range = document.createRange();
      range.setStart(walker.currentNode, text.length - text.trimStart().length);
      range.setEnd(walker.currentNode, text.trimEnd().length);
      const angle = Number(/rotate\((-?[\d.]+)/.exec(parent.closest("text")?.getAttribute("transform"))?.[1] ?? 0);
      for (const box of range.getClientRects()) {
        if (box.width < 2 || box.height < 2) continue;
        // A line's box is taller than its letters.
        const [x, y] = angle ? [0.2 * box.width, 1] : [1, 0.2 * box.height];
        const ink = { left: box.left + x, right: box.right - x, top: box.top + y, bottom: box.bottom - y };
        lines.push({ text: text.trim().slice(0, 40), parent, ...ink, isSlanted: angle % 90 !== 0 });
      }
    }
  }

  const faults = new Set();
  for (const line of lines) {
    if (/\\[a-z]|[{][{]/.test(line.text) && !line.parent.closest("code, pre")) faults.add(`not typeset: ${line.text}`);
    if (line.left < 0 || line.right > innerWidth) faults.add(`off the side: ${line.text}`);
    if (mustFit && line.bottom > innerHeight) faults.add(`below the fold: ${line.text}`);
    for (let box = line.parent; box !== main && box !== document.body; box = box.parentElement) {
      const { overflowX, overflowY, display } = getComputedStyle(box), edge = box.getBoundingClientRect();
      if (display === "inline" || box instanceof SVGTextContentElement) continue;
      const isWider = overflowX !== "visible" && (line.left < edge.left || line.right > edge.right);
      const isTaller = ["hidden", "clip"].includes(overflowY) && (line.top < edge.top || line.bottom > edge.bottom);
      if (isWider || isTaller) faults.add(`clipped: ${line.text}`);
    }
  }
  const whole = (line) => line.parent.closest(".katex, math, text") ?? line.parent;
  lines.forEach((a, i) => {
    for (const b of lines.slice(i + 1)) {
      const meet = a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      if (meet && whole(a) !== whole(b) && !a.isSlanted && !b.isSlanted) faults.add(`overlap: ${a.text} | ${b.text}`);
    }
  });
  return [...faults];
}
