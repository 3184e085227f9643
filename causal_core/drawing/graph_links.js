// Runs before graph.js. vis-network cannot follow a path of our choosing, draw a hollow head or
// put a label where we want it, so each link is drawn here.

// Points a pixel or so apart along a link's Bézier curves, from the edge of one node to the other's.
function trace({ from, to }, handles) {
  const dx = to.x - from.x, dy = to.y - from.y;
  const corners = [[0, 0], ...handles, [1, 0]].map(([along, aside]) => ({
    x: from.x + along * dx + aside * dy,
    y: from.y + along * dy - aside * dx,
  }));
  const points = [corners[0]];
  for (let at = 0; at + 3 < corners.length; at += 3) {
    const [a, b, c, d] = corners.slice(at, at + 4);
    const steps = 3 * Math.ceil(Math.max(distance(a, b), distance(b, c), distance(c, d)));
    for (let step = 1; step <= steps; step++) {
      const t = step / steps, s = 1 - t;
      const mix = (axis) => s ** 3 * a[axis] + 3 * s * t * (s * b[axis] + t * c[axis]) + t ** 3 * d[axis];
      points.push({ x: mix("x"), y: mix("y") });
    }
  }
  const isOutside = (point) => !isInside(point, from) && !isInside(point, to);
  const between = points.slice(points.findIndex(isOutside), points.findLastIndex(isOutside) + 1);
  const path = between.length > 1 ? between : [from, to].map(({ x, y }) => ({ x, y }));
  let length = 0;
  path.forEach((point, at) => (point.length = length += at && distance(path[at - 1], point)));
  return path;
}

const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const isInside = ({ x, y }, node) =>
  Math.abs(x - node.x) < node.shape.width / 2 + 1 && Math.abs(y - node.y) < node.shape.height / 2 + 1;
const pointAt = (path, length) => path.find((point) => point.length >= length) ?? path.at(-1);

function drawHead(context, base, tip, halfWidth) {
  const scale = halfWidth / (distance(base, tip) || 1);
  const dx = (tip.y - base.y) * scale, dy = (base.x - tip.x) * scale;
  context.beginPath();
  context.moveTo(tip.x, tip.y);
  context.lineTo(base.x + dx, base.y + dy);
  context.lineTo(base.x - dx, base.y - dy);
  context.closePath();
  context.fill();
  context.stroke();
}

// Take over the drawing of one of vis-network's edges, and its answers on where the edge runs.
function drawOurselves(edge, { handles, place, label, look }, { colour, paper, width, opacity }) {
  // The path is traced again only when a node has moved or has been measured.
  const path = () => {
    const state = [edge.from, edge.to].flatMap(({ x, y, shape }) => [x, y, shape.width]).join();
    if (edge.traced?.state !== state) edge.traced = { state, path: trace(edge, handles) };
    return edge.traced.path;
  };
  edge.edgeType.getPoint = (along) => pointAt(path(), along * path().at(-1).length);
  edge.edgeType.getDistanceToEdge = (x1, y1, x2, y2, x, y) =>
    path().reduce((least, point) => Math.min(least, distance(point, { x, y })), Infinity);

  edge.draw = (context) => {
    const points = path(), { length } = points.at(-1);
    const head = Math.min(9 + 1.2 * width, length / 2.5);
    const first = look.heads > 1 ? head : 0, last = look.heads ? length - head : length;
    context.save();
    Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity, lineJoin: "round" });
    context.setLineDash(look.dash);
    context.beginPath();
    for (const point of points) {
      if (point.length >= first && point.length <= last) context.lineTo(point.x, point.y);
    }
    context.stroke();
    context.setLineDash([]);
    Object.assign(context, { fillStyle: look.is_guess ? paper : colour, lineWidth: 1.2 });
    if (look.heads) drawHead(context, pointAt(points, last), points.at(-1), 3.6 + 0.7 * width);
    if (look.heads > 1) drawHead(context, pointAt(points, first), points[0], 3.6 + 0.7 * width);
    context.restore();
  };

  // vis-network calls this after every line is drawn, so no line strikes a label through.
  edge.drawArrows = (context) => {
    if (!place || opacity < 1) return;
    const point = edge.edgeType.getPoint(place.along), x = point.x + place.dx, y = point.y + place.dy;
    context.save();
    context.font = `${picture.labelFontSize}px ${font.face}`;
    const { width: length } = context.measureText(label);
    context.fillStyle = paper;
    context.fillRect(x - length / 2 - 1, y - 7, length + 2, 14);
    Object.assign(context, { fillStyle: colour, textAlign: "center", textBaseline: "middle" });
    context.fillText(label, x, y + 0.5);
    context.restore();
  };
}
