// A map or a network: moved by mouse or keys, with as many labels as there is room for, and the land beneath a map.

// For each key: how the view grows, and how far it moves across and up, in its own size.
const KEYS = { "+": [0.5, 0, 0], "=": [0.5, 0, 0], "-": [2, 0, 0], ArrowLeft: [1, -0.3, 0], ArrowRight: [1, 0.3, 0], ArrowUp: [1, 0, 0.3], ArrowDown: [1, 0, -0.3] };
const LETTER = 7.2;
const LINE = 15;
const MOST_LABELS = 130;
const CROWD = 120;

// Labels are [x, y, text, important], in the order in which they get room.
function annotations(canvas, labels, onMap) {
  const { xaxis, yaxis } = canvas.layout;
  const { width, height } = canvas.querySelector(".nsewdrag").getBoundingClientRect();
  const within = (value, { range }) => value >= range[0] && value <= range[1];
  // In a crowded network, labels would hide the nodes: a few well apart are enough.
  const crowded = !onMap && labels.filter(([x, y]) => within(x, xaxis) && within(y, yaxis)).length > CROWD;
  const gap = crowded ? 40 : onMap ? 20 : 2;
  const taken = [];
  const shown = [];
  for (const [x, y, text, important] of labels) {
    if (crowded && !important) continue;
    const across = ((x - xaxis.range[0]) / (xaxis.range[1] - xaxis.range[0])) * width;
    const up = ((y - yaxis.range[0]) / (yaxis.range[1] - yaxis.range[0])) * height;
    const half = (text.length * LETTER) / 2;
    if (across < half || across > width - half || up < 0 || up > height - 2 * LINE) continue;
    if (taken.some(([left, bottom, reach]) => Math.abs(left - across) < half + reach + gap && Math.abs(bottom - up) < LINE + gap)) continue;
    taken.push([across, up, half]);
    const font = { size: important ? 12 : 11, color: important ? "#1b2733" : "#566472" };
    shown.push({ x, y, text, font, showarrow: false, yanchor: "bottom", yshift: onMap ? 1 : 6, captureevents: false });
    if (shown.length === MOST_LABELS) break;
  }
  return shown;
}

function tileOf({ xaxis, yaxis, meta }) {
  const span = Math.max(...[xaxis, yaxis].map(({ range }) => range[1] - range[0]));
  const zoom = Math.max(0, Math.min(meta.deepest, Math.floor(Math.log2(720 / span))));
  const place = ({ range }) => Math.max(0, Math.min(2 ** zoom - 1, Math.floor((((range[0] + range[1]) / 2 + 180) / 360) * 2 ** zoom)));
  return `${meta.backdrop}${zoom}/${place(xaxis)}/${place(yaxis)}/`;
}

async function enliven(plot) {
  const canvas = plot.querySelector(".canvas");
  const { meta } = canvas.layout;
  const home = { "xaxis.range": [...canvas.layout.xaxis.range], "yaxis.range": [...canvas.layout.yaxis.range] };
  const own = [...canvas.data];
  let labels = meta.labels ?? [];
  let tile;
  let pause;

  async function refresh() {
    if (meta.backdrop && tile !== tileOf(canvas.layout)) {
      const asked = (tile = tileOf(canvas.layout));
      const land = await (await fetch(asked)).json();
      if (asked !== tile) return;
      labels = land.labels;
      await Plotly.react(canvas, [...land.data, ...own], canvas.layout);
    }
    await Plotly.relayout(canvas, { annotations: annotations(canvas, labels, Boolean(meta.backdrop)) });
    plot.dataset.labelled = "";
  }

  function press(key) {
    if (key === "0") return Plotly.relayout(canvas, structuredClone(home));
    const [growth, ...moves] = KEYS[key];
    const [x, y] = [canvas.layout.xaxis, canvas.layout.yaxis].map(({ range: [from, to] }, side) => {
      const centre = (from + to) / 2 + moves[side] * (to - from);
      return [centre - (growth * (to - from)) / 2, centre + (growth * (to - from)) / 2];
    });
    return Plotly.relayout(canvas, { "xaxis.range": x, "yaxis.range": y });
  }

  canvas.on("plotly_relayout", (change) => {
    if ("annotations" in change) return;
    clearTimeout(pause);
    pause = setTimeout(refresh, 120);
  });
  canvas.on("plotly_doubleclick", () => press("0"));
  canvas.addEventListener("keydown", (event) => {
    if (!(event.key in KEYS || event.key === "0") || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    press(event.key);
  });
  for (const button of plot.querySelectorAll("[data-move]")) button.addEventListener("click", () => press(button.dataset.move));
  await refresh();
}

for (const plot of document.querySelectorAll(".plane")) {
  if ("drawn" in plot.dataset) enliven(plot);
  else plot.addEventListener("drawn", () => enliven(plot));
}
