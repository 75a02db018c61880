// Rows against time. Only the rows and the time in view are handed to Bokeh, and boxes too narrow to
// tell apart are joined, so drawing costs the same for a plan of any size.

const LABEL_WIDTH = 130, RIGHT_MARGIN = 30, AXES_HEIGHT = 56, NARROW_PIXELS = 2.5, LETTER_PIXELS = 6.6;
const HOUR = "%a %d, %H:%M";
const TALL_PIXELS = 650; // A taller chart is printed upright, a flatter one across the page.

class Timeline {
  constructor(end) {
    [this.first, this.last] = [data.origin, end + Math.max((end - data.origin) / 100, 1000)];
    this.ranges = [];
  }

  // A Bokeh range belongs to one chart, so each chart gets its own and they follow each other.
  newRange(onChange) {
    const { first, last } = this;
    const range = new Bokeh.Range1d({ start: first, end: last, bounds: [first, last], min_interval: 1000 });
    range.change.connect(() => {
      this.showBetween(range.start, range.end);
      onChange();
    });
    this.ranges.push(range);
    return range;
  }

  showBetween(start, end) {
    const edges = { start: Math.max(start, this.first), end: Math.min(end, this.last) };
    for (const range of this.ranges) if (range.start !== edges.start || range.end !== edges.end) range.setv(edges);
  }

  // Zooming in from the plan's start stays there: the next hours matter most.
  zoom(factor) {
    const [{ start, end }] = this.ranges, length = Math.max((end - start) * factor, 1000);
    const from = start === this.first ? start : Math.min((start + end - length) / 2, this.last - length);
    this.showBetween(from, Math.max(from, this.first) + length);
  }
}

class Lanes {
  // `looks` are the kinds of box, bottom layer first. `paint(row, pen)` draws a row, from y = 0 down to 1.
  constructor(timeline, looks, paint) {
    Object.assign(this, { paint, range: timeline.newRange(() => this.drawSoon()) });
    const zoom = new Bokeh.WheelZoomTool({ dimensions: "width", modifiers: { ctrl: true }, maintain_focus: false });
    const plot = (this.plot = figure({
      x_range: this.range, y_range: new Bokeh.Range1d({ start: 1, end: 0 }), x_axis_type: "datetime",
      min_border_left: LABEL_WIDTH, min_border_right: RIGHT_MARGIN, tools: [new Bokeh.PanTool({ dimensions: "width" }), zoom],
    }));
    plot.toolbar.active_scroll = zoom;
    plot.ygrid.level = "glyph";
    const [below] = plot.xaxes;
    below.ticker.desired_num_ticks = 9;
    below.formatter = new Bokeh.DatetimeTickFormatter({
      milliseconds: "%T", seconds: "%T", minsec: "%T", minutes: HOUR, hourmin: HOUR, hours: HOUR,
      days: "%a %d %b", months: "%b %Y", strip_leading_zeros: false, boundary_scaling: true,
    });
    plot.xgrid.ticker = below.ticker;
    const above = new Bokeh.DatetimeAxis({ ticker: below.ticker, formatter: below.formatter });
    styleAxis(above);
    plot.add_layout(above, "above");

    const fields = (...names) => Object.fromEntries(names.map((field) => [field, { field }]));
    this.boxes = Object.entries(looks).map(([look, style]) => {
      const source = new Bokeh.ColumnDataSource({ data: noBoxes() });
      plot.quad({ ...fields("left", "right", "top", "bottom", "fill_color"), line_color: null, source, ...style });
      return [look, source];
    });
    this.texts = new Bokeh.ColumnDataSource({ data: noTexts() });
    plot.text({
      ...fields("x", "y", "text"), source: this.texts, text_align: "center", text_baseline: "middle",
      text_font: FONT, text_font_size: "11px", text_color: INK,
    });
  }

  // `describe(row, time, y)` gives the lines to show at the pointer.
  async show(parent, describe) {
    this.parent = parent;
    this.pager = document.createElement("div");
    this.pager.className = "pager";
    this.turnTo(0);
    await show(this.plot, parent, (x, y) => this.shown[Math.floor(y)] && describe(this.shown[Math.floor(y)], x, y % 1));
    parent.append(this.pager);
    addEventListener("resize", () => this.drawSoon());
  }

  setRows(rows, { rowHeight, pageSize }) {
    Object.assign(this, { rows, rowHeight, pageSize });
    if (this.parent) this.turnTo(0);
  }

  turnTo(page) {
    const first = page * this.pageSize;
    this.shown = this.rows.slice(first, first + this.pageSize);
    const count = Math.max(this.shown.length, 1);
    this.plot.height = count * this.rowHeight + AXES_HEIGHT;
    this.parent.classList.toggle("tall", this.plot.height > TALL_PIXELS);
    this.plot.y_range.setv({ start: count, end: 0 });
    this.plot.ygrid.ticker = new Bokeh.FixedTicker({ ticks: this.shown.map((_, at) => at) });
    labelTicks(this.plot.yaxes[0], new Map(this.shown.map((row, at) => [at + 0.5, row.label])));
    this.pager.replaceChildren();
    if (this.rows.length > this.pageSize) {
      const last = first + this.shown.length, turn = (by) => () => this.turnTo(page + by);
      element("span", this.pager, { textContent: `Rows ${number(first + 1)} to ${number(last)} of ${number(this.rows.length)}` });
      element("button", this.pager, { textContent: "Previous", disabled: !page, onclick: turn(-1) });
      element("button", this.pager, { textContent: "Next", disabled: last === this.rows.length, onclick: turn(1) });
    }
    this.draw();
  }

  get pixel() {
    const { start, end } = this.range;
    return (end - start) / Math.max(this.parent.clientWidth - LABEL_WIDTH - RIGHT_MARGIN, 300);
  }

  drawSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  draw() {
    const pen = new Pen(this.range, this.pixel, this.boxes.map(([look]) => look));
    this.shown.forEach((row, at) => this.paint(row, pen.onRow(at)));
    for (const [look, source] of this.boxes) source.data = pen.boxes[look];
    this.texts.data = pen.texts;
  }
}

const noBoxes = () => ({ left: [], right: [], top: [], bottom: [], fill_color: [] });
const noTexts = () => ({ x: [], y: [], text: [] });

class Pen {
  constructor({ start, end }, pixel, looks) {
    Object.assign(this, { start, end, pixel, texts: noTexts() });
    this.boxes = Object.fromEntries(looks.map((look) => [look, noBoxes()]));
  }

  onRow(row) {
    this.row = row;
    return this;
  }

  isNarrow(left, right) {
    return right - left < NARROW_PIXELS * this.pixel;
  }

  box(look, left, right, top, bottom, colour) {
    if (right < this.start || left > this.end) return;
    [top, bottom] = [this.row + top, this.row + bottom];
    const boxes = this.boxes[look], last = boxes.left.length - 1;
    if (this.isNarrow(left, right) && boxes.top[last] === top && Math.abs(left - boxes.right[last]) <= this.pixel) {
      if (boxes.fill_color[last] === colour || this.isNarrow(boxes.left[last], boxes.right[last])) {
        boxes.right[last] = Math.max(boxes.right[last], right);
        return;
      }
    }
    boxes.left.push(Math.max(left, this.start - 9 * this.pixel));
    boxes.right.push(Math.min(Math.max(right, left + this.pixel), this.end + 9 * this.pixel));
    boxes.top.push(top);
    boxes.bottom.push(bottom);
    boxes.fill_color.push(colour);
  }

  // Writes the first of the texts that fits between two times.
  caption(left, right, y, texts) {
    [left, right] = [Math.max(left, this.start), Math.min(right, this.end)];
    const text = texts.find((each) => each.length * LETTER_PIXELS + 4 < (right - left) / this.pixel);
    if (text) this.mark((left + right) / 2, y, text);
  }

  mark(x, y, text) {
    if (x < this.start || x > this.end) return;
    this.texts.x.push(x);
    this.texts.y.push(this.row + y);
    this.texts.text.push(text);
  }
}
