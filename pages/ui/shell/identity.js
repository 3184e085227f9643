// Tells the server which browser and which tab this is, and remembers what the server asks it to.
const SECRET = "confounders_browser", TAB = "confounders-tab";
const KEYS = "confounders-keys", TITLES = "confounders-titles-";
const COOKIE_SECONDS = 400 * 24 * 3600; // the most that browsers allow

const token = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(24)), (n) => n.toString(16).padStart(2, "0")).join("");

// A browser that blocks storage throws at the very mention of it.
function recall(storage, name) {
  try { return JSON.parse(window[storage].getItem(name)); } catch { return null; }
}
function remember(storage, name, value) {
  try { window[storage].setItem(name, JSON.stringify(value)); } catch { /* the page says so */ }
}

// A cookie, unlike storage, is the same on every port, and the app takes the first that is free.
const cookie = () => document.cookie.match(`(?:^|; )${SECRET}=([0-9a-f]{48})`)?.[1];

function identify() {
  const secret = cookie() ?? token();
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${SECRET}=${secret}; Max-Age=${COOKIE_SECONDS}; Path=/; SameSite=Strict${secure}`;
  // A duplicated tab inherits the storage, so the token is there only between two pages.
  const tab = recall("sessionStorage", TAB) ?? token();
  remember("sessionStorage", TAB, null);
  addEventListener("pagehide", () => remember("sessionStorage", TAB, tab));
  addEventListener("pageshow", () => remember("sessionStorage", TAB, null));
  return { secret, tab, remembers: cookie() === secret };
}

// Streamlit reconnects without a run. If the server has forgotten the session meanwhile, the user's
// next click would be spent on asking who they are.
function runOnReconnection(run) {
  const app = document.querySelector('[data-testid="stApp"]'), state = "data-test-connection-state";
  window.confoundersWatch?.disconnect();
  window.confoundersWatch = new MutationObserver(() => app.getAttribute(state) === "CONNECTED" && run());
  if (app) window.confoundersWatch.observe(app, { attributeFilter: [state] });
}

export default function ({ data, setStateValue }) {
  const page = (window.confoundersPage ??= identify());
  runOnReconnection(() => setStateValue("reconnected", Date.now()));
  if (data.asks) {
    page.answered = data.asks;
    const keys = page.keys ?? recall("sessionStorage", KEYS) ?? [];
    const titles = recall("localStorage", TITLES + data.store) ?? {};
    const playground = recall("sessionStorage", "confounders-playground");
    setStateValue("visitor", { ...page, keys, titles, playground });
    return;
  }
  remember("sessionStorage", KEYS, (page.keys = data.keys));
  remember("localStorage", TITLES + data.store, data.titles);

  const view = JSON.stringify(data.view);
  const isNew = page.view !== undefined && page.view !== view;
  page.view = view;
  // A new table or answer stands at the top of the first page, perhaps above what is in view.
  if (isNew && data.leads) {
    document.querySelector('[data-testid="stMain"]')?.scrollTo({ top: 0 });
    const heading = document.querySelector('[data-testid="stMain"] h1');
    if (heading && data.view[1]) {
      heading.tabIndex = -1;
      heading.focus({ preventScroll: true });
    }
  }
}
