// Fits the tables and draws the charts from the top down, and again when the page changes width.

const PHONE = 720; // pixels, as in the styles' media queries
const RESIZE_PAUSE = 150; // milliseconds

// On a phone, a table that is too wide becomes a card for each row. page.css lays the cards out.
function fitTables() {
  for (const table of document.querySelectorAll("table")) {
    table.classList.remove("cards");
    if (innerWidth > PHONE || table.offsetWidth <= table.parentElement.clientWidth) continue;
    const heads = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
    for (const cell of table.querySelectorAll("td")) {
      cell.dataset.head = heads[cell.cellIndex];
      cell.classList.toggle("blank", ["", "-"].includes(cell.textContent));
    }
    table.classList.add("cards");
  }
}

async function start() {
  const drawers = [fitTables];
  fitTables();
  document.addEventListener("toggle", fitTables, true);
  const figures = Object.entries(JSON.parse(document.getElementById("charts").textContent));
  // Printing does not wait for the loop below, so it draws at once the charts that the loop has not reached.
  addEventListener("beforeprint", () => {
    for (const [name, figure] of figures.slice(drawers.length - 1)) if (!figure.picker) drawChart(name, figure);
  });
  for (const [name, figure] of figures) {
    drawers.push(figure.picker ? await startPicker(figure) : () => drawChart(name, figure));
    await drawers.at(-1)();
    await new Promise((resume) => setTimeout(resume)); // let the browser paint between charts
  }
  document.body.dataset.drawn = "true";

  const main = document.querySelector("main");
  let width = main.clientWidth;
  let waiting = 0;
  addEventListener("resize", () => {
    clearTimeout(waiting);
    waiting = setTimeout(() => {
      if (width !== main.clientWidth) drawers.forEach((draw) => draw());
      width = main.clientWidth;
    }, RESIZE_PAUSE);
  });
}

start();
