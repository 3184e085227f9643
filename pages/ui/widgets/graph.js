// Holds the graph's page in a sandboxed frame, and carries clicks out and the theme in.
// Streamlit calls this again when the data or the theme changes.
export default function ({ data, parentElement, setTriggerValue }) {
  let frame = parentElement.querySelector("iframe");
  if (!frame) {
    frame = document.createElement("iframe");
    frame.title = "Graph";
    frame.setAttribute("sandbox", "allow-scripts");
    frame.style.cssText =
      "display: block; box-sizing: border-box; width: 100%; height: 240px;" +
      "border: 1px solid var(--st-border-color); border-radius: 8px";
    frame.setAttribute("scrolling", "no");
    parentElement.append(frame);
  }

  const tell = () => {
    const [red, green, blue] = getComputedStyle(frame).color.match(/[\d.]+/g).map(Number);
    const dark = red + green + blue > 384; // light text means a dark theme
    frame.contentWindow?.postMessage({ dark, selected: data.selected }, "*");
  };
  frame.style.color = "var(--st-text-color)";
  frame.onload = tell;
  // Loading the same page again would undo the user's zooming and dragging.
  if (frame.srcdoc !== data.html) frame.srcdoc = data.html;
  else tell();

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
