// Runs inside graph.html, which defines `nodes`, `edges` and `picture`.
// To the page around it, it posts {height} and {clicked: key}. It accepts {dark, selected: key}.

const canvas = document.getElementById("graph");
const font = { face: "Helvetica Neue, Arial, sans-serif", size: picture.fontSize };
const view = { dark: matchMedia("(prefers-color-scheme: dark)").matches, selected: "", focus: null };
const palette = () => picture.palettes[view.dark ? "dark" : "light"];

const network = new vis.Network(canvas, { nodes, edges }, {
  physics: false,
  autoResize: false,
  layout: { improvedLayout: false },
  // The wheel scrolls the page; the buttons and a pinch zoom.
  interaction: { zoomView: false, hover: true, tooltipDelay: 150, selectConnectedEdges: false },
  nodes: { chosen: false },
  edges: { chosen: false, smooth: { enabled: true, type: "cubicBezier" } },
});

// vis-network has no option for control points of one's own choosing, nor for a label's place.
function bendEdges() {
  for (const { id, handles, along } of edges.get()) {
    const edge = network.body.edges[id];
    edge.drawLabel = function (context, via) {
      const { x, y } = this.edgeType.getPoint(along, via);
      if (this.options.label) this.labelModule.draw(context, x, y, this.selected, this.hover);
    };
    edge.edgeType._getViaCoordinates = function () {
      const dx = this.to.x - this.from.x, dy = this.to.y - this.from.y;
      return handles.map(([along, aside]) => ({
        x: this.from.x + along * dx + aside * dy,
        y: this.from.y + along * dy - aside * dx,
      }));
    };
  }
}

function paint() {
  const colours = palette();
  for (const [role, colour] of Object.entries(colours)) {
    document.documentElement.style.setProperty(`--${role}`, colour);
  }
  document.documentElement.style.colorScheme = view.dark ? "dark" : "light";
  const near = view.focus === null ? null : [view.focus, ...network.getConnectedNodes(view.focus)];
  const isSelected = (look) => look.key !== "" && look.key === view.selected;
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
  edges.update(edges.map(({ id, from, to, look }) => {
    const dimmed = near !== null && from !== view.focus && to !== view.focus;
    const colour = colours[dimmed ? "faint" : look.colour];
    return {
      id,
      title: look.tooltip || undefined,
      width: look.width + (isSelected(look) ? 0.3 * look.width : 0),
      color: { color: colour, opacity: dimmed ? 0.5 : 1 },
      font: { ...font, color: colour, strokeColor: colours.paper, strokeWidth: 5, background: colours.paper },
    };
  }));
  bendEdges();
}

function sample(look) {
  const stroke = `stroke="var(--${look.colour})" stroke-width="${look.width}"`;
  if (look.heads === undefined) {
    const shape = look.hidden ? 'rx="7" stroke-dasharray="4 2"' : 'rx="3"';
    const fill = `fill="var(--${look.fill})"`;
    return `<rect x="5" y="2" width="30" height="14" ${shape} ${fill} ${stroke}/>`;
  }
  const heads = ["M40 9l-9-4.5v9z", "M0 9l9-4.5v9z"].slice(0, look.heads).join("");
  return `<path d="M${look.heads > 1 ? 8 : 0} 9H${look.heads ? 32 : 40}" ${stroke}
      stroke-dasharray="${look.dash.join(" ")}"/><path d="${heads}" fill="var(--${look.colour})"/>
    <text x="17" y="14" text-anchor="middle" font-size="14" fill="var(--${look.colour})"
      stroke="var(--paper)" stroke-width="4" paint-order="stroke"></text>`;
}

function drawLegend() {
  for (const look of picture.legend) {
    const item = document.createElement("li");
    item.innerHTML = `<svg width="40" height="18" aria-hidden="true">${sample(look)}</svg>`;
    // A one-letter label is a sign, and so a part of the look.
    if (look.label?.length === 1) item.querySelector("text").textContent = look.label;
    item.append(look.legend);
    document.getElementById("legend").append(item);
  }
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
  tellHeight();
}

const tellHeight = () => parent.postMessage({ height: document.body.offsetHeight }, "*");

// A line is thin, so a click counts when it is near one that can be chosen.
function keyAt({ x, y }) {
  const node = network.getNodeAt({ x, y });
  if (node !== undefined) return nodes.get(node).look.key;
  const point = network.DOMtoCanvas({ x, y });
  let best = { key: "", distance: 14 / network.getScale() };
  for (const { id, look } of edges.get({ filter: (edge) => edge.look.key })) {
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
  if (document.body.clientWidth === fittedWidth) return;
  fittedWidth = document.body.clientWidth;
  fit();
}).observe(document.body);
drawLegend();
paint();
fit();
