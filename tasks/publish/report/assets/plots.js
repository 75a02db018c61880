// What all charts share. Whatever a user typed reaches the page as `textContent` or as canvas text only.

const data = JSON.parse(document.getElementById("data").textContent);
const INK = "#1b2430", QUIET = "#5b6675", RULE = "#dfe3e8", CLOSED = "#e4e7eb", BAD = "#b3261e";
const FONT = "Segoe UI, Helvetica, Arial, sans-serif";
const DAY = 86_400_000;

const byId = (id) => document.getElementById(id);
const decoded = ({ names, codes }) => codes.map((code) => names[code]);
const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });
const shortened = (text, most = 20) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

// Times are the plant's wall clock, held as if it were UTC, so the reader's own zone plays no part.
const moment = (seconds) => data.origin + 1000 * seconds;
function when(time, seconds = time % 60_000 !== 0) {
  const [weekday, day, month, , clock] = new Date(time).toUTCString().replace(",", "").split(" ");
  return `${weekday} ${Number(day)} ${month} ${clock.slice(0, seconds ? 8 : 5)}`;
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function figure(options) {
  const plot = Bokeh.Plotting.figure({
    sizing_mode: "stretch_width", tools: [], toolbar_location: null, outline_line_color: RULE,
    lod_threshold: null, ...options,
  });
  for (const axis of [...plot.xaxes, ...plot.yaxes]) styleAxis(axis);
  plot.xgrid.grid_line_color = plot.ygrid.grid_line_color = RULE;
  return plot;
}

function styleAxis(axis) {
  axis.setv({
    axis_line_color: null, major_tick_line_color: null, minor_tick_line_color: null, major_tick_out: 0,
    major_label_text_font: FONT, major_label_text_font_size: "12px", major_label_text_color: INK,
  });
}

// A plain string here would be searched for TeX.
function labelTicks(axis, labels) {
  const texts = [...labels].map(([tick, text]) => [tick, new Bokeh.Models.PlainText({ text })]);
  axis.setv({ ticker: new Bokeh.FixedTicker({ ticks: [...labels.keys()] }), major_label_overrides: new Map(texts) });
}

// `describe(x, y)` gives the lines to show at the pointer, if any.
async function show(plot, parent, describe) {
  const live = element("div", parent, { className: "live" });
  const printed = element("canvas", parent, { className: "printed" });
  const view = await Bokeh.Plotting.show(plot, live);
  live.addEventListener("pointermove", (event) => {
    const box = live.getBoundingClientRect(), [sx, sy] = [event.clientX - box.left, event.clientY - box.top];
    const { bbox, x_scale, y_scale } = view.frame;
    showTip(event, bbox.contains(sx, sy) && describe(x_scale.invert(sx), y_scale.invert(sy)));
  });
  live.addEventListener("pointerleave", (event) => showTip(event, null));
  // A plot cannot lay itself out again while the page is printed, so paper gets a picture that scales.
  addEventListener("beforeprint", () => {
    const { canvas } = view.export("png");
    if (!canvas.width || !canvas.height) return;
    Object.assign(printed, { width: canvas.width, height: canvas.height }).getContext("2d").drawImage(canvas, 0, 0);
  });
  await view.ready;
}

function showTip(event, lines) {
  const tip = byId("tip");
  tip.hidden = !lines;
  if (!lines) return;
  tip.textContent = lines.filter(Boolean).join("\n");
  const place = (at, size, room) => `${Math.max(at + 14 + size < room ? at + 14 : at - 14 - size, 0)}px`;
  tip.style.left = "0";
  tip.style.top = place(event.clientY, tip.offsetHeight, innerHeight);
  tip.style.left = place(event.clientX, tip.offsetWidth, innerWidth - 20);
}

async function showCharts() {
  if (byId("gantt")) {
    const timeline = await showGantt();
    await showPools(timeline);
  }
  if (byId("trend-charts")) await showTrend();
  document.body.dataset.drawn = "yes";
}
