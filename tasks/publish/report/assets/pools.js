// Each pool's use against its capacity, on the schedule's time axis.

const POOL_LOOKS = { closed: {}, used: {}, capacity: { line_color: INK, line_width: 1.2 } };
const LEAST_SEEN = 0.04; // Of a row's height: two looms out of a hundred still show.

function poolRow({ name, spans }) {
  const largest = (column) => spans.reduce((most, span) => Math.max(most, span[column]), 0);
  const [capacity, peak] = [largest(2), largest(3)];
  const label = `${shortened(name)}\npeak ${number(peak)} of ${number(capacity)}`;
  const timed = spans.map(([start, end, capacity, used]) => ({ start: moment(start), end: moment(end), capacity, used }));
  return { name, label, scale: Math.max(capacity, peak) || 1, spans: timed };
}

// Where spans are too short to see, the highest of them stands for all.
function paintPool({ spans, scale }, pen) {
  const level = (amount) => 1 - (0.82 * amount) / scale;
  for (let at = 0; at < spans.length; ) {
    let { start, end, capacity, used } = spans[at++];
    while (end - start < pen.pixel && spans[at]?.capacity === capacity && pen.isNarrow(spans[at].start, spans[at].end)) {
      used = Math.max(used, spans[at].used);
      end = spans[at++].end;
    }
    if (capacity) pen.box("capacity", start, end, level(capacity), level(capacity), INK);
    else pen.box("closed", start, end, 0, 1, CLOSED);
    if (capacity && used) pen.box("used", start, end, Math.min(level(used), 1 - LEAST_SEEN), 1, used >= capacity ? "#17497f" : "#7fb0e0");
  }
}

function describePool({ name, spans }, time) {
  const span = spans.find(({ start, end }) => start <= time && time < end);
  const use = span?.capacity ? `${number(span.used)} of ${number(span.capacity)} in use` : "closed";
  return span && [`${name}: ${use}`, `${when(span.start)} to ${when(span.end)}`];
}

async function showPools(timeline) {
  const rows = data.resources.filter(({ kind }) => kind === "pool").map(poolRow);
  if (!rows.length) return;
  byId("pools").hidden = false;
  const lanes = new Lanes(timeline, POOL_LOOKS, paintPool);
  lanes.setRows(rows, { rowHeight: rows.length <= 2 ? 90 : 58, pageSize: 16 });
  await lanes.show(byId("pool-chart"), describePool);
}
