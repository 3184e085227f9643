// Runs after graph.js: the buttons, the search for a variable, the graph as text, and touch.

const byId = (id) => document.getElementById(id);
const zoom = (factor) => () => network.moveTo({ scale: network.getScale() * factor });
byId("in").onclick = zoom(1.3);
byId("out").onclick = zoom(1 / 1.3);
byId("fit").onclick = fit;
canvas.querySelector("[tabindex]")?.removeAttribute("tabindex"); // the keyboard has the text instead

byId("more")?.addEventListener("click", ({ target }) => {
  view.isWhole = !view.isWhole;
  [target.textContent, target.dataset.other] = [target.dataset.other, target.textContent];
  paint();
});

// Fill the frame with the variable in focus, its neighbours and the links between them.
function fitFocus() {
  const corners = neighbourhood().flatMap((id) => {
    const { left, top, right, bottom } = network.getBoundingBox(id);
    return [{ x: left, y: top }, { x: right, y: bottom }];
  });
  const points = corners.concat(edges.get({ filter: touchesFocus }).flatMap(({ id }) =>
    Array.from({ length: 11 }, (_, step) => network.body.edges[id].edgeType.getPoint(step / 10))));
  const [across, down] = ["x", "y"].map((axis) => {
    const values = points.map((point) => point[axis]), low = Math.min(...values), high = Math.max(...values);
    return { middle: (low + high) / 2, size: high - low + picture.margin };
  });
  const scale = Math.min(1.15, canvas.clientWidth / across.size, canvas.clientHeight / down.size);
  network.moveTo({ position: { x: across.middle, y: down.middle }, scale });
}

byId("as-text").onclick = ({ target }) => {
  byId("text").hidden = !byId("text").hidden;
  target.setAttribute("aria-expanded", !byId("text").hidden);
};
byId("text").onclick = ({ target }) => {
  if (target.dataset.key) parent.postMessage({ clicked: target.dataset.key }, "*");
};

const names = nodes.map(({ id, fullLabel, look }) => {
  byId("names").append(new Option("", fullLabel));
  return { id, texts: [fullLabel.toLowerCase(), look.name.toLowerCase()] };
});
byId("find").oninput = ({ target }) => {
  const sought = target.value.trim().toLowerCase();
  const ways = [(text) => text === sought, (text) => text.startsWith(sought), (text) => text.includes(sought)];
  const found = sought && ways.map((way) => names.find(({ texts }) => texts.some(way))).find(Boolean);
  target.setAttribute("aria-invalid", Boolean(sought) && !found);
  view.focus = found ? found.id : null;
  paint();
  fit();
  if (found) fitFocus();
};

// One finger scrolls the page, so vis-network never hears of it. Two zoom and move the graph.
let isTouch = false, pinch = null;
canvas.addEventListener("pointerdown", (event) => {
  isTouch = event.pointerType === "touch";
  if (isTouch) event.stopPropagation();
}, { capture: true });
canvas.addEventListener("click", ({ offsetX: x, offsetY: y }) => isTouch && choose({ x, y }));

function fingers({ touches: [a, b] }) {
  const { left, top } = canvas.getBoundingClientRect();
  const middle = { x: (a.clientX + b.clientX) / 2 - left, y: (a.clientY + b.clientY) / 2 - top };
  return { middle, apart: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1 };
}

function follow(event) {
  event.stopPropagation();
  if (event.touches.length !== 2) return void (pinch = null);
  if (event.cancelable) event.preventDefault();
  const { middle, apart } = fingers(event);
  pinch ??= { position: network.DOMtoCanvas(middle), scale: network.getScale() / apart };
  network.moveTo({
    position: pinch.position,
    offset: { x: middle.x - canvas.clientWidth / 2, y: middle.y - canvas.clientHeight / 2 },
    scale: Math.min(Math.max(pinch.scale * apart, 0.05), 4),
  });
}
for (const type of ["touchstart", "touchmove", "touchend"]) {
  canvas.addEventListener(type, follow, { capture: true, passive: false });
}
