// The schedule, by machine, person or order. No meaning rests on colour alone: each has its pattern or shape.

// Pale where a bar carries text, strong where it is a hairline.
const FAMILY_COLOURS = [
  ["#a9cbee", "#3d86cf"], ["#f6c89a", "#e0862b"], ["#aedbb4", "#3f9e4d"], ["#d3bfe8", "#8a5cc0"], ["#f3e29a", "#c9a400"],
  ["#9fdcd9", "#1c9c96"], ["#f2bccb", "#d85c80"], ["#cfd99b", "#87991f"], ["#d8c2ad", "#96693f"], ["#b9c0f0", "#5663d0"],
];
const FADED = "#edf0f3", ORDERS_IN_TIP = 5, LOTS_IN_TIP = 8, MAX_TRACKS = 8;
const GANTT_LOOKS = {
  closed: {},
  faded: {},
  run: { line_color: "#51606f", line_width: 0.6 },
  batch: { line_color: "#51606f", line_width: 0.6, hatch_pattern: "-", hatch_scale: 5, hatch_color: INK, hatch_alpha: 0.18 },
  fixed: { line_color: INK, line_width: 1.6, hatch_pattern: ".", hatch_scale: 7, hatch_color: INK, hatch_alpha: 0.22 },
  changeover: { line_color: "#4a5563", line_width: 0.6, hatch_pattern: "/", hatch_scale: 10, hatch_color: "#7b8794" },
  blocked: { line_color: "#7a4a00", line_width: 0.6, hatch_pattern: "|", hatch_scale: 6, hatch_color: "#7a4a00" },
  narrow: { line_color: { field: "fill_color" }, line_width: 1 },
  pause: { fill_alpha: 0.72 },
  late: {},
};

function records(table) {
  const columns = Object.entries(table).map(([name, column]) => [name, column.codes ? decoded(column) : column]);
  return columns[0][1].map((_, row) => {
    const record = {};
    for (const [name, column] of columns) record[name] = column[row];
    return record;
  });
}

function readPlan() {
  const orders = records(data.orders), lots = records(data.lots), activities = records(data.activities);
  for (const order of orders) Object.assign(order, { name: order.line ? `${order.order_id} / ${order.line}` : order.order_id, lots: [] });
  for (const lot of lots) {
    lot.orders = lot.orders.map((at) => orders[at]);
    lot.late = lot.orders.some((order) => order.status === "late");
    lot.activities = [];
    for (const order of lot.orders) order.lots.push(lot);
  }
  const [machines, people] = ["machine", "person"].map(resourceRows), batches = new Map();
  activities.forEach((activity, row) => {
    [activity.pale, activity.strong] = FAMILY_COLOURS[data.activities.family.codes[row] % FAMILY_COLOURS.length];
    activity.start = moment(activity.start);
    activity.end = activity.start + 1000 * Math.max(activity.length, 0);
    activity.leave = activity.end + 1000 * Math.max(activity.blocked, 0);
    activity.lot = lots[activity.lot];
    activity.lot.activities.push(activity);
    // The runs of a batch share their lists of lots and stints, and the first is drawn for all.
    const first = batches.get(activity.batch);
    Object.assign(activity, { lots: first?.lots ?? [], stints: first?.stints ?? [] }).lots.push(activity.lot);
    if (first) return void (first.leave = Math.max(first.leave, activity.leave));
    if (activity.batch) batches.set(activity.batch, activity);
    machines.get(activity.machine)?.activities.push(activity);
  });
  for (const { activity, start, end, ...stint } of records(data.stints)) {
    const times = { start: moment(start), end: moment(end), leave: moment(end) };
    activities[activity].stints.push(stint);
    people.get(stint.person).activities.push({ ...activities[activity], ...times });
  }
  const end = activities.reduce((last, activity) => Math.max(last, activity.leave), data.origin);
  const made = orders.filter((order) => order.lots.length).sort((a, b) => (a.due ?? Number.MAX_VALUE) - (b.due ?? Number.MAX_VALUE));
  const staff = [...people.values()].map((row) => inTracks(row, () => row.activities));
  return { lots, orders: made, machines: [...machines.values()], people: staff, end };
}

function resourceRows(kind) {
  const row = ({ name, spans }) => ({
    name, kind, label: shortened(name), closed: spans.map(([start, end]) => [moment(start), moment(end)]), activities: [],
  });
  return new Map(data.resources.filter((resource) => resource.kind === kind).map((resource) => [resource.name, row(resource)]));
}

// An order's steps and a person's stints may overlap, so their row is split into tracks when it is first seen.
function inTracks(row, activities) {
  let laidOut;
  const layOut = () => {
    const free = [], tracks = [[]];
    for (const activity of activities().sort((a, b) => a.start - b.start)) {
      let track = free.findIndex((time) => time <= activity.start);
      if (track < 0) track = free.length < MAX_TRACKS ? free.length : free.indexOf(Math.min(...free));
      free[track] = activity.leave;
      (tracks[track] ??= []).push(activity);
    }
    return tracks;
  };
  return { ...row, get tracks() { return (laidOut ??= layOut()); } };
}

function orderRow(order) {
  const runs = () => order.lots.flatMap((lot) => lot.activities).filter(({ activity }) => activity === "run");
  return inTracks({ order, label: shortened(order.name), closed: [] }, runs);
}

const isFound = ({ lots }, found) => lots.some((lot) => found.has(lot));
const tracksOf = (row) => row.tracks ?? [row.activities];

function paintRow(row, pen, found) {
  for (const [start, end] of row.closed) pen.box("closed", start, end, 0, 1, CLOSED);
  const tracks = tracksOf(row), height = 0.68 / tracks.length;
  tracks.forEach((activities, track) => {
    const top = 0.13 + track * height;
    for (const activity of activities) {
      if (activity.leave < pen.start || activity.start > pen.end) continue;
      if (found && !isFound(activity, found)) pen.box("faded", activity.start, activity.leave, top, top + height, FADED);
      else paintActivity(activity, row, pen, top, top + height);
    }
  });
  for (const [start, end] of row.closed) pen.box("pause", start, end, 0, 1, CLOSED);
  if (row.order && row.order.due !== null) pen.mark(Math.max(moment(row.order.due), data.origin), 0.16, "▼");
}

function paintActivity(activity, row, pen, top, bottom) {
  const { start, end, leave, lot, lots } = activity, narrow = pen.isNarrow(start, end), inset = (bottom - top) / 4;
  if (activity.activity === "changeover") return pen.box("changeover", start, end, top, bottom, "#fff");
  const look = activity.state !== "planned" ? "fixed" : narrow ? "narrow" : lots.length > 1 ? "batch" : "run";
  pen.box(look, start, end, top, bottom, narrow ? activity.strong : activity.pale);
  if (leave > end) pen.box("blocked", end, leave, top + inset, bottom - inset, "#ffd98a");
  if (row.order ? row.order.status === "late" : lots.some(({ late }) => late)) pen.box("late", start, end, 0.84, 0.95, BAD);
  if (narrow || bottom - top < 0.3) return;
  const order = lot.orders[0]?.order_id ?? lot.lot;
  const [name, what] = lots.length > 1 ? [`${lots.length} lots`, activity.family] : [order, lot.product];
  const more = row.kind === "person" ? activity.machine ?? activity.step : what;
  pen.caption(start, end, (top + bottom) / 2, row.order ? [activity.step] : [`${name} · ${more}`, name]);
}

function describeRow(row, time, y, pixel) {
  const tracks = tracksOf(row);
  const track = tracks[Math.min(Math.max(Math.floor(((y - 0.13) / 0.68) * tracks.length), 0), tracks.length - 1)];
  const within = (slack) => track.find(({ start, leave }) => start - slack <= time && time <= leave + slack);
  const activity = within(0) ?? within(2 * pixel);
  if (activity) return describeActivity(activity);
  const closed = row.closed.find(([start, end]) => start <= time && time < end);
  if (closed) return [`${row.name} is ${row.kind === "person" ? "off duty" : "closed"}`, closed.map((edge) => when(edge)).join(" to ")];
  return row.order && [row.order.product, describeOrder(row.order)];
}

function describeActivity({ lot, lots, stints, step, family, activity, machine, pools, state, batch, change_to, start, end, leave }) {
  const goods = ({ quantity, product }) => `${number(quantity)} × ${product}`, several = lots.length > 1;
  const staff = stints.map(({ person, skill, share }) => `${person} (${skill}${share < 1 ? `, ${number(100 * share)}%` : ""})`);
  return [
    activity === "run" ? `${step}: ${several ? `${lots.length} lots of ${family}` : goods(lot)}` : `Changeover to ${change_to ?? family}`,
    `${several ? `Batch ${batch}` : `Lot ${lot.lot}`}${state === "planned" ? "" : `, ${state}`}`,
    [machine && `On ${machine}`, pools && `uses ${pools.replaceAll("|", ", ")}`].filter(Boolean).join(", "),
    staff.length && `With ${[...new Set(staff)].join(", ")}`,
    `${when(start)} to ${when(end)}`,
    leave > end && `Blocks the machine until ${when(leave)}`,
    ...(several ? firstOf(lots, LOTS_IN_TIP, "lots", (each) => `Lot ${each.lot}: ${goods(each)}`) : []),
    ...firstOf([...new Set(lots.flatMap((each) => each.orders))], ORDERS_IN_TIP, "orders", describeOrder),
  ];
}

function firstOf(items, most, noun, describe) {
  return [...items.slice(0, most).map(describe), items.length > most && `and ${number(items.length - most)} more ${noun}`];
}

function describeOrder({ name, customer, due, status }) {
  if (due === null) return name;
  const time = moment(due), by = time % DAY ? when(time) : when(time - DAY).replace("00:00", "24:00");
  return `${name}${customer ? ` (${customer})` : ""}, due ${by}${status === "late" ? ": LATE" : ""}`;
}

// A whole name beats a part of one, so that SO-1 does not also find SO-10.
function search(plan, text) {
  for (const fits of [(name) => name?.toLowerCase() === text, (name) => name?.toLowerCase().includes(text)]) {
    const named = new Set(plan.orders.filter((order) => [order.order_id, order.name, order.customer].some(fits)));
    const own = plan.lots.filter((lot) => fits(lot.lot) || fits(lot.product));
    const lots = new Set([...own, ...[...named].flatMap((order) => order.lots)]);
    if (lots.size) return { lots, orders: new Set([...named, ...own.flatMap((lot) => lot.orders)]) };
  }
  return { lots: new Set(), orders: new Set() };
}

async function showGantt() {
  const plan = readPlan(), timeline = new Timeline(plan.end), orderRows = plan.orders.map(orderRow);
  const views = { machines: plan.machines, people: plan.people, orders: orderRows };
  const offered = Object.keys(views).filter((name) => name === "orders" || views[name].some((row) => row.activities.length));
  let [view] = offered, found = null;
  const lanes = new Lanes(timeline, GANTT_LOOKS, (row, pen) => paintRow(row, pen, found?.lots));

  function update() {
    const text = byId("search").value.trim().toLowerCase();
    found = text ? search(plan, text) : null;
    byId("found").textContent = found ? `${number(found.lots.size)} ${found.lots.size === 1 ? "lot" : "lots"} found` : "";
    byId("due-key").hidden = view !== "orders";
    for (const button of byId("views").children) button.ariaPressed = button.dataset.view === view;
    const many = views[view].length > 30;
    const matters = (row) => !found || (row.order ? found.orders.has(row.order) : !many || row.activities.some((each) => isFound(each, found.lots)));
    const rows = views[view].filter(matters);
    const rowHeight = rows.length <= 6 ? 44 : rows.length <= 30 ? 32 : view === "machines" ? 17 : 24;
    lanes.setRows(rows, { rowHeight, pageSize: view === "orders" ? 40 : 100 });
  }

  byId("views").hidden = offered.length < 2;
  for (const button of byId("views").children) {
    button.hidden = !offered.includes(button.dataset.view);
    button.onclick = () => { view = button.dataset.view; update(); };
  }
  byId("search").oninput = update;
  for (const link of document.querySelectorAll("[data-find]")) {
    link.onclick = () => { byId("search").value = link.dataset.find; update(); };
  }
  byId("zoom-in").onclick = () => timeline.zoom(0.5);
  byId("zoom-out").onclick = () => timeline.zoom(2);
  byId("zoom-all").onclick = () => timeline.showBetween(timeline.first, timeline.last);
  byId("zoom-day").onclick = () => timeline.showBetween(timeline.first, timeline.first + DAY);
  byId("zoom-day").hidden = plan.end - timeline.first <= DAY;
  update();
  await lanes.show(byId("gantt"), (row, time, y) => describeRow(row, time, y, lanes.pixel));
  return timeline;
}
