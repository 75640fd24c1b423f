// Two sessions over each other, a lane for each rate that either has.

import { axis, colours, config, layout, plainText } from "../charts.js";
import { pageData } from "../http.js";
import { loadWindow } from "./data.js";
import { seriesLine, stageBands } from "./traces.js";

const HEIGHTS_PX = { heart_rate: 150, cadence: 50, respiration_rate: 50, mets: 50 };
const [TITLE_PX, AXIS_PX, BUCKETS] = [26, 40, 600];
const STYLES = [
  [colours.second, { dash: "dot" }],
  [colours.accent, {}],
];

const chart = document.getElementById("comparison-chart");
const sessions = pageData("timeline-data");
const offered = sessions.flatMap((session) => session.lanes);
const lanes = Object.keys(HEIGHTS_PX).flatMap((name) => offered.find((lane) => lane.name === name) ?? []);

async function draw() {
  const names = Object.keys(HEIGHTS_PX);
  const found = await Promise.all(sessions.map((session) => loadWindow(session, names, 0, session.duration_s, BUCKETS)));
  const height = lanes.reduce((sum, lane) => sum + TITLE_PX + HEIGHTS_PX[lane.name], 0);
  const longest_s = Math.max(...sessions.map((session) => session.duration_s));
  const figure = layout({
    height: height + AXIS_PX,
    margin: { l: 40, r: 8, t: 0, b: AXIS_PX },
    hovermode: "x",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: axis({ range: [0, longest_s / 60], anchor: "free", position: 0, hoverformat: ".1f", title: { text: plainText(chart.dataset.minutes) } }),
    shapes: lanes[0].name === "heart_rate" ? stageBands(sessions[1].stages, 60) : [],
    annotations: [],
  });
  let top = 0;
  const traces = lanes.flatMap(({ name, label, unit }, index) => {
    const suffix = index ? index + 1 : "";
    const domain = [top + TITLE_PX + HEIGHTS_PX[name], top + TITLE_PX].map((pixels) => 1 - pixels / height);
    top += TITLE_PX + HEIGHTS_PX[name];
    figure[`yaxis${suffix}`] = axis({ domain, fixedrange: true, nticks: name === "heart_rate" ? 6 : 3, hoverformat: name === "mets" ? ".1f" : ".0f" });
    const text = `<b>${plainText(label)}</b> ${plainText(unit)}`;
    figure.annotations.push({ xref: "paper", yref: "paper", x: 0, y: domain[1], xanchor: "left", yanchor: "bottom", text, showarrow: false });
    return found.map((data, which) => {
      const line = seriesLine({ t: data[name].t.map((time) => time / 60), v: data[name].v }, ...STYLES[which]);
      return { ...line, yaxis: `y${suffix}`, hoverinfo: "x+y" };
    });
  });
  await Plotly.newPlot(chart, traces, figure, config);
}

if (lanes.length) await draw().catch(() => (chart.textContent = sessions[0].words.load_failed));
