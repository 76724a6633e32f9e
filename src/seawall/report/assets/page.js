// Draws the charts from the top down, and again when the page changes width.

(async () => {
  const drawers = [];
  for (const [name, figure] of Object.entries(JSON.parse(document.getElementById("charts").textContent))) {
    drawers.push(figure.picker ? await startPicker(figure) : () => drawChart(name, figure));
    await drawers.at(-1)();
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "true";

  const main = document.querySelector("main");
  let [width, waiting] = [main.clientWidth, 0];
  addEventListener("resize", () => {
    clearTimeout(waiting);
    waiting = setTimeout(() => {
      if (width !== main.clientWidth) drawers.forEach((draw) => draw());
      width = main.clientWidth;
    }, 150);
  });
})();
