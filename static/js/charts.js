// The look that every Plotly chart shares.

const page = getComputedStyle(document.documentElement);
const token = (name) => page.getPropertyValue(name).trim();

export const colours = {
  ink: token("--ink"),
  muted: token("--muted"),
  line: token("--line"),
  accent: token("--accent"),
  wash: token("--accent-wash"),
  urgent: token("--urgent"),
  second: "#b26a00",
  third: "#6a4c9c",
};

export const config = { displayModeBar: false, responsive: true, showTips: false };

export function axis(more = {}) {
  return { gridcolor: "#edf1f3", linecolor: colours.line, zeroline: false, automargin: true, ...more };
}

// Ticks that are a month or more apart show the year, or a long range would read "1 Jan, 1 Jan".
export function dateAxis(more = {}) {
  const tickformatstops = [
    { dtickrange: [null, 20 * 24 * 3600 * 1000], value: "%-d %b" },
    { dtickrange: ["M1", null], value: "%b %Y" },
  ];
  return axis({ type: "date", tickformatstops, hoverformat: "%-d %b %Y", ...more });
}

export function layout(more = {}) {
  return {
    font: { family: token("--font"), size: 0.8 * parseFloat(page.fontSize), color: colours.muted },
    margin: { l: 8, r: 8, t: 8, b: 8 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    hoverlabel: { bgcolor: "#fff", bordercolor: colours.line, font: { color: colours.ink } },
    ...more,
  };
}

/** Plotly reads labels as markup and templates, so what a person typed goes through this. */
export function plainText(text) {
  return String(text).replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
