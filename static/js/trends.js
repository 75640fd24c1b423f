// Draws each element with data-trend. A click on a point opens its session.
import { axis, colours, config, dateAxis, layout, plainText } from "./charts.js";
import { pageData } from "./http.js";

const { range, changes, words, trends } = pageData("charts");
const DAY_MS = 86_400_000;
const STYLES = [
  { colour: colours.accent, symbol: "circle" },
  { colour: colours.second, symbol: "diamond" },
  { colour: colours.third, symbol: "square" },
  { colour: colours.muted, symbol: "triangle-up" },
];

const shifted = (day, days) => new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);
const column = (points, name) => points.map((point) => point[name]);
const reading = (trend) => `%{y:,.${trend.decimals}f} ${plainText(trend.unit)}`;

function lines(trend) {
  const currentFirst = Object.entries(trend.lines).sort(([a], [b]) => (b === trend.current) - (a === trend.current));
  return currentFirst.map(([name, points], index) => {
    const { colour, symbol } = STYLES[index % STYLES.length];
    return {
      name: plainText(name),
      x: column(points, "day"),
      y: column(points, "value"),
      customdata: column(points, "url"),
      mode: "lines+markers",
      cliponaxis: false,
      line: { color: colour, width: 1.5 },
      marker: { size: 6, symbol },
      hovertemplate: `%{x|%-d %b}: <b>${reading(trend)}</b>${name ? `<br>${plainText(name)}` : ""}<extra></extra>`,
    };
  });
}

function bars(trend) {
  const weeks = trend.lines[""];
  const middles = (points) => column(points, "day").map((monday) => shifted(monday, 3));
  const done = {
    type: "bar",
    x: middles(weeks),
    y: column(weeks, "value"),
    meta: column(weeks, "day"),
    width: 5 * DAY_MS,
    showlegend: false,
    marker: { color: colours.accent },
    hovertemplate: `${plainText(words.week)} %{meta|%-d %b}: <b>${reading(trend)}</b><extra></extra>`,
  };
  const aimed = new Set(column(trend.aims, "day"));
  const gapAfter = (day) => (aimed.has(shifted(day, 7)) ? [] : [null]);
  const aim = {
    name: plainText(words.aim),
    x: trend.aims.flatMap(({ day }) => [day, shifted(day, 7), ...gapAfter(day)]),
    y: trend.aims.flatMap(({ day, value }) => [value, value, ...gapAfter(day)]),
    mode: "lines",
    line: { color: colours.second, width: 2, dash: "dash" },
    hoverinfo: "skip",
  };
  return [done, aim];
}

const LABEL_ROWS = 2;
const LABEL_PX = 11;
const ROW_PX = 14;
const MARGIN = { l: 40, r: 8, t: LABEL_ROWS * ROW_PX + 4, b: 8 };
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${LABEL_PX}px ${layout().font.family}`;

/**
 * A line for each change, with the longest label that fits. The latest are placed first, so that in a crowd it is an old one
 * that goes without. All are listed beneath the charts.
 */
function changeMarks([first, last], widthPx) {
  const plotPx = widthPx - MARGIN.l - MARGIN.r;
  const freeUntilPx = Array(LABEL_ROWS).fill(plotPx);
  const annotations = [...changes].reverse().flatMap(({ day, labels, detail }) => {
    const atPx = (plotPx * (Date.parse(day) - Date.parse(first))) / (Date.parse(last) - Date.parse(first));
    for (const label of labels) {
      const labelPx = ruler.measureText(label).width + 14;
      const startPx = atPx + labelPx <= plotPx ? atPx : atPx - labelPx;
      const row = freeUntilPx.findIndex((untilPx) => startPx >= -MARGIN.l && startPx + labelPx <= untilPx);
      if (row < 0) continue;
      freeUntilPx[row] = startPx;
      return {
        x: day, xanchor: startPx < atPx ? "right" : "left", yref: "paper", y: 1, yanchor: "bottom", yshift: row * ROW_PX,
        showarrow: false, borderpad: 0, font: { size: LABEL_PX }, hovertext: plainText(detail),
        text: startPx < atPx ? `${plainText(label)} ▾` : `▾ ${plainText(label)}`, xshift: startPx < atPx ? 4 : -4,
      };
    }
    return [];
  });
  const shapes = changes.map(({ day }) => ({
    type: "line", x0: day, x1: day, yref: "paper", y0: 0, y1: 1, layer: "below",
    line: { color: colours.muted, width: 1, dash: "dot" },
  }));
  return { shapes, annotations };
}

/** A narrow spread is not stretched to fill the chart, where noise would look like change. */
function valueAxis(key, trend) {
  if (key === "attendance") return { range: [0, 7], dtick: 1 };
  if (trend.weekly || key === "steps") return { rangemode: "tozero" };
  if (key === "completion") return { range: [0, 104], dtick: 25 };
  const values = column(Object.values(trend.lines).flat(), "value");
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const reach = Math.max(0.65 * (high - low), 0.12 * Math.abs(high), 0.5);
  return { range: [(low + high) / 2 - reach, (low + high) / 2 + reach], nticks: 5 };
}

for (const element of document.querySelectorAll("[data-trend]")) {
  const key = element.dataset.trend;
  const trend = trends[key];
  const traces = trend.weekly ? bars(trend) : lines(trend);
  const days = trend.weekly ? [shifted(range[0], -7), shifted(range[1], 7)] : [shifted(range[0], -2), shifted(range[1], 2)];
  const chart = layout({
    ...changeMarks(days, element.clientWidth),
    margin: { ...MARGIN, t: changes.length ? MARGIN.t : 8 },
    xaxis: dateAxis({ range: days, nticks: 5, showgrid: false, showline: true, fixedrange: true }),
    yaxis: axis({ fixedrange: true, ...valueAxis(key, trend) }),
    showlegend: traces.length > 1,
    legend: { orientation: "h", x: 0, yref: "container", y: 0, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    dragmode: false,
    hovermode: "closest",
  });
  Plotly.newPlot(element, traces, chart, config).then(() => {
    element.on("plotly_click", ({ points: [{ customdata }] }) => customdata && location.assign(customdata));
  });
}
