// Holds the graph's page in a sandboxed frame, and carries clicks out and the theme in.
// Streamlit calls this again when the data or the theme changes.
export default function ({ data, parentElement, setTriggerValue }) {
  let frame = parentElement.querySelector("iframe");
  const isNew = frame?.srcdoc !== data.html;
  if (isNew) {
    // Loading another page into the same frame would add an entry to the browser's history.
    const old = frame;
    frame = document.createElement("iframe");
    frame.title = "Graph";
    frame.setAttribute("sandbox", "allow-scripts");
    frame.style.cssText =
      "display: block; box-sizing: border-box; width: 100%; height: 240px;" +
      "border: 1px solid var(--st-border-color); border-radius: 8px";
    frame.setAttribute("scrolling", "no");
    frame.srcdoc = data.html;
    if (old) frame.style.height = old.style.height;
    old?.listening?.abort();
    old ? old.replaceWith(frame) : parentElement.append(frame);
  }

  const tell = () => {
    const [red, green, blue] = getComputedStyle(frame).color.match(/[\d.]+/g).map(Number);
    const dark = red + green + blue > 384; // light text means a dark theme
    frame.contentWindow?.postMessage({ dark, selected: data.selected }, "*");
  };
  frame.style.color = "var(--st-text-color)";
  frame.onload = tell;
  if (!isNew) tell();

  frame.listening?.abort();
  const listening = (frame.listening = new AbortController());
  const listen = ({ source, data: message }) => {
    if (source !== frame.contentWindow) return;
    if (message.height) frame.style.height = `${message.height + 2}px`;
    if (!message.clicked) return;
    setTriggerValue("clicked", message.clicked);
    const target = data.reveal && document.querySelector(`.st-key-${data.reveal}`);
    if (target) target.scrollIntoView({ behavior: "smooth", block: "start" });
  };
  addEventListener("message", listen, { signal: listening.signal });
  return () => listening.abort();
}
