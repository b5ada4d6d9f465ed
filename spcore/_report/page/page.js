// Shows the chosen charts. Every number in them was computed when the page was written.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const { looks, bandOpacity } = JSON.parse(document.getElementById("looks").textContent);
const settingMenu = document.getElementById("setting");
const GUARANTEES = Symbol("guarantees");
const hidden = new Set();
const inView = new Set();
const unpacked = new Map();

// plotly reads a few HTML tags in any text that it is given.
const asText = (text) => text.replace(/[&<>]/g, (c) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[c]);
const isShown = (line) => !hidden.has(line.owner) && !(line.secondary && hidden.has(GUARANTEES));

function chartsOf(section) {
  if (!unpacked.has(section)) {
    const bytes = Uint8Array.from(atob(section.dataset.charts), (c) => c.charCodeAt(0));
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
    unpacked.set(section, new Response(stream).json());
  }
  return unpacked.get(section);
}

function traces(chart) {
  const bands = chart.bands.filter(isShown).map(({ x, y, colour }) => ({
    x,
    y,
    mode: "none",
    fill: "toself",
    fillcolor: colour,
    opacity: bandOpacity,
    hoverinfo: "skip",
    showlegend: false,
  }));
  const lines = chart.lines.filter(isShown).flatMap((line) => {
    const look = looks[line.style];
    const dash = look.dash.map((length) => `${length * look.width}px`).join(",") || "solid";
    const stroke = { color: look.colour, width: look.width, dash, simplify: false };
    const marker = {
      symbol: look.symbol ?? 0,
      size: look.hollow ? 5 : 7,
      color: look.hollow ? "#fff" : look.colour,
      line: { color: look.colour, width: 1 },
    };
    const shared = {
      name: asText(line.label),
      opacity: look.opacity,
      line: stroke,
      marker,
      showlegend: false,
      hovertemplate: "%{fullData.name}<br>%{x:.5~g}, %{y:.5~g}<extra></extra>",
    };
    const mode = look.marker ? "lines+markers" : "lines";
    return [
      { ...shared, mode: "lines", x: line.x, y: line.y },
      { ...shared, mode: "markers", x: line.marks[0], y: line.marks[1] },
      { ...shared, mode, x: [null], y: [null], showlegend: true }, // For a saved chart's legend.
    ];
  });
  return [...bands, ...lines];
}

// Left alone, plotly crowds an axis of a few decades with labels.
function sparseTicks(values) {
  const decades = Math.log10(Math.max(...values) / Math.min(...values));
  if (decades < 0.8 || decades >= 8) return {};
  return decades < 2 ? { dtick: "D2", tickformat: "~g" } : { dtick: 1 };
}

function layout(chart) {
  const axis = (name, { label, log } = chart[name]) => ({
    ...(log && sparseTicks(chart.lines.flatMap((line) => line[name]).filter(Boolean))),
    title: { text: label, standoff: 8 },
    type: log ? "log" : "linear",
    exponentformat: "power",
    minorloglabels: "complete",
    gridcolor: "#eceff3",
    linecolor: "#8893a0",
    ticks: "outside",
    zeroline: false,
    automargin: true,
  });
  const empty = !chart.lines.some((line) => line.x.length);
  const shares = chart.y.log ? {} : { range: [-0.03, 1.03], tickformat: ".0%" };
  return {
    xaxis: { ...axis("x"), visible: !empty },
    yaxis: { ...axis("y"), ...shares, visible: !empty },
    annotations: empty ? [{ text: "Nothing to show", showarrow: false, xref: "paper", yref: "paper" }] : [],
    margin: { l: 55, r: 12, t: 12, b: 45 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2430" },
    hovermode: "closest",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    showlegend: false,
  };
}

function legendEntry(label, style, key, keys) {
  const button = document.createElement("button");
  button.innerHTML = `<svg class="swatch" aria-hidden="true"><use href="#style-${style}"/></svg>`;
  button.append(label);
  button.key = key;
  button.onclick = (event) => {
    // The first click of a double click has toggled this entry already.
    const others = keys.filter((other) => other !== key);
    if (event.detail === 2 && key !== GUARANTEES) {
      const alone = others.every((other) => hidden.has(other));
      others.forEach((other) => (alone ? hidden.delete(other) : hidden.add(other)));
      hidden.delete(key);
    } else if (!hidden.delete(key)) {
      hidden.add(key);
    }
    redraw();
  };
  return button;
}

function fillLegend(legend, chart) {
  const lines = chart.lines.filter((line) => !line.secondary);
  const keys = lines.map((line) => line.owner);
  legend.replaceChildren(...lines.map((line) => legendEntry(line.label, line.style, line.owner, keys)));
  if (chart.lines.some((line) => line.secondary)) {
    legend.append(legendEntry("guarantees, in each solver’s colour", 0, GUARANTEES, keys));
  }
}

function save(chart) {
  const lines = [chart.title, ...chart.subtitle.match(/\S.{0,120}(?!\S)|\S+/g)].map(asText);
  const title = { text: lines.join("<br>"), font: { size: 14 }, y: 1, yanchor: "top", pad: { t: 24 } };
  const wide = { ...layout(chart), title, showlegend: true, margin: { t: 34 + 18 * lines.length } };
  const height = Math.max(560, 160 + 20 * chart.lines.length);
  const filename = chart.title.toLowerCase().replace(/\W+/g, "-");
  Plotly.downloadImage({ data: traces(chart), layout: wide }, { format: "svg", width: 1000, height, filename });
}

async function draw(section) {
  const charts = await chartsOf(section);
  for (const figure of all("figure", section)) {
    const menu = figure.querySelector("select");
    const choices = all(".controls select", section).map((select) => select.value);
    const chart = charts[[menu?.value ?? figure.dataset.kind, ...choices].join(" ")];
    if (figure.chart !== chart) {
      figure.chart = chart;
      fillLegend(figure.querySelector(".legend"), chart);
      figure.querySelector(".save").onclick = () => save(chart);
      all("strong", figure).forEach((title) => (title.textContent = chart.title));
      all("figcaption", figure).forEach((caption) => (caption.textContent = chart.subtitle));
    }
    all(".legend button", figure).forEach((b) => b.setAttribute("aria-pressed", !hidden.has(b.key)));
    const config = { displayModeBar: false, responsive: true };
    Plotly.react(figure.querySelector(".plot"), traces(chart), layout(chart), config);
  }
}

const redraw = () => inView.forEach(draw);

function showSetting() {
  all(".setting").forEach((part) => (part.hidden = part.dataset.slug !== settingMenu.value));
  all("nav a[data-part]").forEach((link) => (link.hash = `${settingMenu.value}/${link.dataset.part}`));
}

function followLink() {
  const target = document.getElementById(location.hash.slice(1));
  settingMenu.value = target?.closest(".setting")?.dataset.slug ?? settingMenu.value;
  showSetting();
  target?.scrollIntoView();
}

// A choice holds for every section that offers it, so that one can scroll through the problems.
function choose({ target }) {
  for (const menu of all(`select[name="${target.name}"]`)) {
    if ([...menu.options].some((option) => option.value === target.value)) menu.value = target.value;
  }
  showDuels();
  redraw();
}

function showDuels() {
  for (const section of all(".duels")) {
    const chosen = section.querySelector("select").selectedIndex;
    all(".duel", section).forEach((duel, index) => (duel.hidden = index !== chosen));
  }
}

const observer = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) draw(target);
      inView[isIntersecting ? "add" : "delete"](target);
    }
  },
  { rootMargin: "200px" },
);

settingMenu.onchange = showSetting;
all("select[name]").forEach((menu) => (menu.onchange = choose));
addEventListener("hashchange", followLink);
showDuels();
followLink();
all("[data-charts]").forEach((section) => observer.observe(section));
