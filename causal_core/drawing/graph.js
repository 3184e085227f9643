// Runs inside graph.html, which defines `nodes`, `edges` and `picture`.
// To the page around it, it posts {height} and {clicked: key}. It accepts {dark, selected: key}.

const canvas = document.getElementById("graph");
const font = { face: "Helvetica Neue, Arial, sans-serif", size: picture.fontSize };
const view = { dark: matchMedia("(prefers-color-scheme: dark)").matches, selected: "", focus: null, isWhole: false };
const palette = () => picture.palettes[view.dark ? "dark" : "light"];

const network = new vis.Network(canvas, { nodes, edges }, {
  physics: false,
  autoResize: false,
  layout: { improvedLayout: false },
  // The wheel scrolls the page; the buttons and a pinch zoom.
  interaction: { zoomView: false, hover: true, tooltipDelay: 150, selectConnectedEdges: false },
  nodes: { chosen: false },
  edges: { chosen: false, smooth: false },
});

const isSelected = (look) => look.key !== "" && look.key === view.selected;
const touchesFocus = ({ from, to }) => from === view.focus || to === view.focus;
// A link that is held back still shows when it, or one of its variables, is asked for.
const isShown = (edge) => !edge.isHeldBack || view.isWhole || touchesFocus(edge) || isSelected(edge.look);
const neighbourhood = () => [view.focus, ...edges.get({ filter: touchesFocus }).flatMap(({ from, to }) => [from, to])];

function paint() {
  const colours = palette();
  for (const [role, colour] of Object.entries(colours)) {
    document.documentElement.style.setProperty(`--${role}`, colour);
  }
  document.documentElement.style.colorScheme = view.dark ? "dark" : "light";
  const near = view.focus === null ? null : neighbourhood();
  nodes.update(nodes.map(({ id, look }) => {
    const dimmed = near !== null && !near.includes(id);
    return {
      id,
      title: look.tooltip || undefined,
      borderWidth: look.width + (isSelected(look) ? 1.5 : 0),
      color: {
        border: colours[dimmed ? "faint" : look.colour],
        background: colours[look.fill],
      },
      font: { ...font, color: colours[dimmed ? "faint" : "text"] },
    };
  }));
  edges.update(edges.map((edge) => ({ id: edge.id, title: edge.look.tooltip || undefined, hidden: !isShown(edge) })));
  for (const edge of edges.get()) {
    const { colour, width } = edge.look, dimmed = near !== null && !touchesFocus(edge);
    drawOurselves(network.body.edges[edge.id], edge, {
      colour: colours[dimmed ? "faint" : colour],
      paper: colours.paper,
      width: isSelected(edge.look) ? 1.3 * width : width,
      opacity: dimmed ? 0.4 : 1,
    });
  }
  drawLegend();
  const focus = view.focus === null ? null : nodes.get(view.focus).look.name;
  for (const line of document.getElementById("text").children) {
    const names = JSON.parse(line.dataset.names);
    line.hidden = focus !== null && names.length > 0 && !names.includes(focus);
  }
}

function sample(look) {
  const colour = `var(--${look.colour})`;
  const stroke = `stroke="${colour}" stroke-width="${look.width}" stroke-dasharray="${look.dash.map((length) => length / 2).join(" ")}"`;
  if (look.heads === undefined) {
    return `<rect x="2" y="2" width="28" height="14" rx="${look.hidden ? 7 : 3}" fill="var(--${look.fill})" ${stroke}/>`;
  }
  const heads = ["M31 9l-9-4.5v9z", "M1 9l9-4.5v9z"].slice(0, look.heads).join("");
  return `<path d="M${look.heads > 1 ? 10 : 0} 9H${look.heads ? 22 : 32}" ${stroke}/>
    <path d="${heads}" stroke="${colour}" fill="${look.is_guess ? "none" : colour}"/>
    <text x="${look.heads === 1 ? 11 : 16}" y="14" text-anchor="middle" font-size="13" fill="${colour}"
      stroke="var(--paper)" stroke-width="4" paint-order="stroke"></text>`;
}

function drawLegend() {
  const showsMore = edges.get().some((edge) => edge.isHeldBack && !edge.hidden);
  const items = picture.legends[showsMore ? "whole" : "opening"].map((look) => {
    const item = document.createElement("li");
    if (look.width) {
      item.innerHTML = `<svg width="32" height="18" aria-hidden="true">${sample(look)}</svg>`;
      if (look.label) item.querySelector("text").textContent = look.label;
    }
    item.append(look.legend);
    return item;
  });
  document.getElementById("legend").replaceChildren(...items);
}

function fit() {
  const { frame, minHeight, maxHeight } = picture;
  const width = document.body.clientWidth;
  if (width === 0) return;
  // Unless its height is fixed, a tall graph takes more of the page before its text gets too small.
  const leastScale = minHeight < maxHeight ? Math.min(0.8, 2 * maxHeight / frame.height) : 0;
  const scale = Math.min(1.15, width / frame.width, Math.max(maxHeight / frame.height, leastScale));
  const height = Math.max(minHeight, Math.round(frame.height * scale));
  canvas.style.height = `${height}px`;
  network.setSize(`${width}px`, `${height}px`);
  network.moveTo({ position: frame, scale });
  network.redraw();
}

// A line is thin, so a click counts when it is near one that can be chosen.
function keyAt({ x, y }) {
  const node = network.getNodeAt({ x, y });
  if (node !== undefined) return nodes.get(node).look.key;
  const point = network.DOMtoCanvas({ x, y });
  let best = { key: "", distance: 14 / network.getScale() };
  for (const { id, look } of edges.get({ filter: (edge) => edge.look.key && !edge.hidden })) {
    const { from, to, edgeType } = network.body.edges[id];
    const distance = edgeType.getDistanceToEdge(from.x, from.y, to.x, to.y, point.x, point.y);
    if (distance < best.distance) best = { key: look.key, distance };
  }
  return best.key;
}

function choose(point) {
  const key = keyAt(point);
  const node = network.getNodeAt(point) ?? null;
  view.focus = key || node === view.focus ? null : node;
  paint();
  if (key) parent.postMessage({ clicked: key }, "*");
}

network.on("click", ({ pointer }) => choose(pointer.DOM));
canvas.addEventListener("mousemove", ({ offsetX: x, offsetY: y }) => {
  canvas.style.cursor = keyAt({ x, y }) ? "pointer" : "";
});
addEventListener("message", ({ source, data }) => {
  if (source !== parent) return;
  Object.assign(view, { dark: Boolean(data.dark), selected: data.selected ?? "" });
  paint();
});

let fittedWidth = 0;
new ResizeObserver(() => {
  if (document.body.clientWidth !== fittedWidth) fit();
  fittedWidth = document.body.clientWidth;
  parent.postMessage({ height: document.body.offsetHeight }, "*");
}).observe(document.body);
paint();
fit();
