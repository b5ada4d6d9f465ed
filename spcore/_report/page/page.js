// Shows the chosen charts. Every number in them was computed when the page was written.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const { looks, bandOpacity } = JSON.parse(document.getElementById("looks").textContent);
const settingMenu = document.getElementById("setting");
const GUARANTEES = "all guarantees";
const folds = all("details");
const foldsAtFirst = folds.map((fold) => fold.open);
// The address is #place?view. The place is a section, and the view holds everything else: each
// menu's choice, the hidden legend entries, the folds that were toggled, and each chart's zoom.
let place = "";
let view = new URLSearchParams();
const inView = new Set();
const unpacked = new Map();

// plotly reads a few HTML tags in any text that it is given.
const asText = (text) => text.replace(/[&<>]/g, (c) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[c]);
const isHidden = (key) => view.getAll("hide").includes(key);
const isShown = (line) => !isHidden(line.owner) && !(line.secondary && isHidden(GUARANTEES));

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

function layout(chart, zoom) {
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
    xaxis: { ...axis("x"), ...(zoom && { range: zoom.slice(0, 2) }), visible: !empty },
    yaxis: { ...axis("y"), ...shares, ...(zoom && { range: zoom.slice(2) }), visible: !empty },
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
    const hidden = new Set(view.getAll("hide"));
    const others = keys.filter((other) => other !== key);
    if (event.detail === 2 && key !== GUARANTEES) {
      const alone = others.every((other) => hidden.has(other));
      others.forEach((other) => (alone ? hidden.delete(other) : hidden.add(other)));
      hidden.delete(key);
    } else if (!hidden.delete(key)) {
      hidden.add(key);
    }
    change(button, "hide", [...hidden]);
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
  Plotly.downloadImage({ data: traces(chart), layout: wide }, { format: "svg", width: 1000, height, filename: chart.file });
}

function fillTable(table, [columns, ...rows]) {
  table.replaceChildren();
  for (const [part, lines] of [[table.createTHead(), [columns]], [table.createTBody(), rows]]) {
    for (const line of lines) {
      const row = part.insertRow();
      line.forEach((text, index) => {
        const cell = row.appendChild(document.createElement(index && line !== columns ? "td" : "th"));
        cell.textContent = text;
      });
    }
  }
}

async function draw(section) {
  const charts = await chartsOf(section);
  for (const figure of all("figure", section)) {
    const menu = figure.querySelector("select");
    const choices = all(".controls select", section).map((select) => select.value);
    const key = [menu?.value ?? figure.dataset.kind, ...choices].join(" ");
    const [chart, plot] = [charts[key], figure.querySelector(".plot")];
    if (figure.chart !== chart) {
      figure.chart = chart;
      fillLegend(figure.querySelector(".legend"), chart);
      figure.querySelector(".save").onclick = () => save(chart);
      all("strong", figure).forEach((title) => (title.textContent = chart.title));
      all("figcaption", figure).forEach((caption) => (caption.textContent = chart.subtitle));
      all("table", figure).forEach((table) => fillTable(table, chart.rows));
    }
    all(".legend button", figure).forEach((b) => b.setAttribute("aria-pressed", !isHidden(b.key)));
    const name = `zoom ${section.id} ${key}`;
    const config = { displayModeBar: false, responsive: true, doubleClick: "autosize" };
    Plotly.react(plot, traces(chart), layout(chart, view.get(name)?.split("_").map(Number)), config);
    plot.removeAllListeners("plotly_relayout");
    plot.on("plotly_relayout", (event) => {
      const { xaxis, yaxis } = plot.layout;
      const ranges = [...xaxis.range, ...yaxis.range].map((end) => end.toPrecision(6)).join("_");
      if (!event.autosize) change(plot, name, event["xaxis.autorange"] ? [] : [ranges]);
    });
  }
}

// Makes the page agree with the view. A choice holds for every menu that offers it.
function show() {
  for (const menu of all("select")) {
    const options = [...menu.options];
    const wanted = options.find((option) => option.value === view.get(menu.name));
    menu.value = (wanted ?? options.find((option) => option.defaultSelected) ?? options[0])?.value;
  }
  all(".setting").forEach((part) => (part.hidden = part.dataset.slug !== settingMenu.value));
  all("nav a[data-part]").forEach((link) => (link.hash = `${settingMenu.value}/${link.dataset.part}`));
  for (const section of all(".pairwise")) {
    const chosen = section.querySelector("select").selectedIndex;
    all(".one-solver", section).forEach((part, index) => (part.hidden = index !== chosen));
  }
  const toggled = new Set(view.getAll("fold").map(Number));
  folds.forEach((fold, index) => (fold.open = foldsAtFirst[index] !== toggled.has(index)));
  for (const fold of all("[data-problems][open]:not(:has(a))")) {
    const links = all(".index a", fold.closest(".setting"));
    fold.append(...fold.dataset.problems.trim().split(" ").map((index) => links[index].cloneNode(true)));
  }
  inView.forEach(draw);
}

const address = () => `#${place}${`?${view}`.replace(/\?$/, "")}`;

function change(control, name, values) {
  place = control.closest("section")?.id ?? place;
  view.delete(name);
  values.forEach((value) => view.append(name, value));
  history.replaceState(null, "", address());
  show();
}

function openAddress() {
  const [id, query] = location.hash.slice(1).split("?");
  [place, view] = [id, new URLSearchParams(query)];
  const target = document.getElementById(place);
  const setting = target?.closest(".setting");
  if (setting) view.set("setting", setting.dataset.slug);
  show();
  target?.scrollIntoView();
}

function onClick(event) {
  const link = event.target.closest('a[href^="#"]');
  const fold = event.target.closest("summary")?.parentElement;
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    place = link.hash.slice(1);
    new URLSearchParams(link.closest("[data-view]")?.dataset.view).forEach((v, name) => view.set(name, v));
    history.pushState(null, "", address());
    openAddress();
  } else if (fold) {
    event.preventDefault();
    const [index, toggled] = [String(folds.indexOf(fold)), view.getAll("fold")];
    change(fold, "fold", toggled.includes(index) ? toggled.filter((i) => i !== index) : [...toggled, index]);
  }
}

function onChoice({ target: menu }) {
  // Another setting opens at the same part.
  const moved = menu === settingMenu && place.includes("/");
  if (moved) {
    place = place.replace(/^[^/]*/, menu.value);
    if (!document.getElementById(place)) place = `${menu.value}/problems`;
  }
  change(menu, menu.name, [menu.value]);
  if (moved && scrollY) document.getElementById(place).scrollIntoView();
}

function onScrollEnd() {
  const shown = all("section").filter((section) => {
    const { top, bottom } = section.getBoundingClientRect();
    return bottom > innerHeight / 4 && top < innerHeight;
  });
  if (shown.length && !shown.some((section) => section.id === place)) {
    place = shown[0].id;
    history.replaceState(null, "", address());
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

addEventListener("change", onChoice);
addEventListener("click", onClick);
addEventListener("scrollend", onScrollEnd);
addEventListener("hashchange", openAddress);
openAddress();
all("[data-charts]").forEach((section) => observer.observe(section));
