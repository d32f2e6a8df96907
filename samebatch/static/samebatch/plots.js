// Draws the figures that the server describes, and lets them be zoomed by keyboard.

const LAYOUT = {
  margin: { l: 10, r: 16, t: 12, b: 10 },
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#33414f" },
  legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  paper_bgcolor: "rgba(0,0,0,0)",
  plot_bgcolor: "rgba(0,0,0,0)",
  hovermode: "closest",
};
const PAPER_WIDTH = 620;
// For each key: how the visible stretch grows, and how far it moves, in widths.
const KEYS = { "+": [0.5, 0], "=": [0.5, 0], "-": [2, 0], ArrowLeft: [1, -0.3], ArrowRight: [1, 0.3] };

function loadPlotly() {
  return new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src: document.body.dataset.plotly, onload, onerror }));
  });
}

async function figureOf(plot) {
  if (!plot.dataset.url) return JSON.parse(plot.querySelector("script").textContent);
  const answer = await (await fetch(plot.dataset.url)).json();
  if (answer.error) throw new Error(answer.error);
  return answer;
}

function press(canvas, key) {
  if (key === "0") return Plotly.relayout(canvas, { "xaxis.autorange": true, "yaxis.autorange": true });
  const [growth, move] = KEYS[key];
  const [from, to] = canvas.layout.xaxis.range;
  const centre = (from + to) / 2 + move * (to - from);
  const range = [centre - (growth * (to - from)) / 2, centre + (growth * (to - from)) / 2];
  // The tallest visible point sets the height, or small impurities would stay flat beside the drug's own peak.
  let [low, high] = [0, 0];
  for (const { x, y, yaxis } of canvas.data) {
    if (yaxis && yaxis !== "y") continue;
    x.forEach((at, index) => {
      if (at >= range[0] && at <= range[1]) [low, high] = [Math.min(low, y[index]), Math.max(high, y[index])];
    });
  }
  return Plotly.relayout(canvas, { "xaxis.range": range, "yaxis.range": [1.08 * low, 1.08 * high || 1] });
}

// Two inputs take the ends of a dragged stretch. Their data-from-plot names the choice that this implies.
function takeSpan(span) {
  document.querySelectorAll("[data-from-plot]").forEach((input, end) => {
    input.value = span[end].toFixed(2);
    input.form.querySelector(`[type=radio][value="${input.dataset.fromPlot}"]`)?.click();
  });
}

async function draw(plot, library) {
  const canvas = plot.querySelector(".canvas");
  // A map or a network has keys of its own.
  const isPlane = plot.matches(".plane");
  try {
    const [{ data, layout }] = await Promise.all([figureOf(plot), library]);
    canvas.replaceChildren();
    // Plotly takes the height from the box whenever the window changes, as when a tablet is turned.
    canvas.style.height = `${layout.height}px`;
    const moving = isPlane ? { scrollZoom: true, doubleClick: false } : {};
    await Plotly.newPlot(canvas, data, { ...LAYOUT, ...layout }, { responsive: true, displayModeBar: false, showTips: false, ...moving });
  } catch (error) {
    canvas.replaceChildren(Object.assign(document.createElement("p"), { className: "waiting", textContent: `${plot.dataset.failure ?? "This cannot be drawn."} ${error.message ?? ""}` }));
    return;
  }
  canvas.on("plotly_click", ({ points: [{ customdata }] }) => {
    if (typeof customdata === "string" && customdata.startsWith("/")) location.assign(customdata);
  });
  canvas.on("plotly_selected", (selection) => {
    const span = Object.entries(selection?.range ?? {}).find(([name]) => name.startsWith("x"))?.[1];
    if (span) takeSpan(span);
  });
  canvas.addEventListener("keydown", (event) => {
    if (isPlane || !(event.key in KEYS || event.key === "0") || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    press(canvas, event.key);
  });
  for (const button of plot.querySelectorAll("[data-key]")) button.addEventListener("click", () => press(canvas, button.dataset.key));
  addEventListener("beforeprint", () => Plotly.relayout(canvas, { width: Math.min(canvas.clientWidth, PAPER_WIDTH) }));
  addEventListener("afterprint", () => Plotly.relayout(canvas, { width: null, autosize: true }));
  plot.dataset.drawn = "";
  plot.dispatchEvent(new Event("drawn"));
}

const plots = document.querySelectorAll(".plot");
if (plots.length) {
  const library = loadPlotly();
  plots.forEach((plot) => draw(plot, library));
}
