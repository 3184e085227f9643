"""Ways to use the app as a person would: without a browser (`App`), and in one (`Tab`)."""

import copy
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 240  # seconds: the first analysis on a new machine waits for the compiler
CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM_FLAGS = (
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # routing would turn the cache off
    "--disable-gpu",
    "--force-prefers-reduced-motion",
)
HOSTILE_NAMES = ("</script><b>dose", "=1+1", "**x** $y$", "größe & 年")


class NoBrowserError(Exception):
    pass


class App:
    """Streamlit's `AppTest`, in `at`, with the steps that most tests share."""

    def __init__(self):
        from streamlit.testing.v1 import AppTest

        self.at = AppTest.from_file(str(ROOT / "app.py"), default_timeout=PATIENCE)
        self.run()

    @property
    def workspace(self):
        return self.at.session_state["workspace"]

    @property
    def shelf(self):
        return self.at.session_state["shelf"]

    @property
    def tables(self):
        """The rows of each table that wraps, as dictionaries."""
        pages = (
            e.proto.body for e in self.at.main.get("html") if 'wrapping-table"' in e.proto.body
        )
        return [
            [
                {cell.get("data-heading"): cell.text or "" for cell in row}
                for row in ElementTree.fromstring(page).iterfind(".//tbody/tr")
            ]
            for page in pages
        ]

    @property
    def text(self):
        """The page's headings, paragraphs and messages, with Markdown's escapes undone."""
        kinds = ("title", "header", "subheader", "markdown", "caption", "text")
        messages = ("success", "info", "warning", "error")
        source = "\n".join(
            e.value for kind in kinds + messages for e in getattr(self.at.main, kind)
        )
        return re.sub(r"\\(.)", r"\1", source).replace("\u2060", "")

    def run(self):
        """Rerun the page, and again once its jobs have ended. Fails on any exception."""
        self.at.run()
        for job in list(self.workspace.jobs.values()):
            assert job.ended.wait(PATIENCE)
        if self.workspace.jobs and not self.at.exception:
            self.at.run()
        assert not self.at.exception, [(e.value, e.stack_trace) for e in self.at.exception]
        return self

    def open(self, page):
        self.at.switch_page(f"pages/{page}.py")
        return self.run()

    def click(self, label):
        next(button for button in self.at.button if button.label == label).click()
        return self.run()

    def load(self, frame, name="table.csv"):
        """Take a DataFrame as if it had been uploaded."""
        return self.upload(name, frame.to_csv(index=False).encode())

    def upload(self, name, content):
        from pages.ui.work.opening import open_upload

        return self.turn_to(open_upload(self.shelf, self.workspace, name, content))

    def pick(self, example):
        from pages.ui.work.opening import open_key

        return self.turn_to(open_key(self.shelf, f"example:{example}", self.workspace.settings))

    def turn_to(self, space):
        self.at.session_state["workspace"] = space
        return self.run()

    def find(self):
        return self.open("home").click("Find confounders")


@dataclass(frozen=True)
class Server:
    url: str
    process: subprocess.Popen


@contextmanager
def serve(folder, *flags, port=None, **environment):
    """`confounders app` on loopback, in `folder`, where it leaves server.log and keeps its work."""
    environment.setdefault("CONFOUNDERS_DATA", str(folder))
    port = port or _free_port()
    command = [sys.executable, "-m", "causal_core", "app", "--no-browser", "--port", str(port)]
    log = Path(folder) / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, *flags],
            cwd=folder,
            env=os.environ | environment,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not _is_listening(port):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}", process)
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


@contextmanager
def launch_chromium():
    """Chromium or Chrome from PATH, or else Playwright's own."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        found = [*map(shutil.which, CHROMIUM_NAMES), playwright.chromium.executable_path]
        path = next((path for path in found if path and Path(path).exists()), None)
        if path is None:
            raise NoBrowserError("no Chromium: install it, or run `playwright install chromium`")
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """A Playwright page, in `page`, with cookies of its own and no way out of the server."""

    def __init__(self, browser, url, *, theme="light", size=(1400, 1000), touch=False):
        self.url = url
        self.problems = []
        viewport = {"width": size[0], "height": size[1]}
        self._context = browser.new_context(color_scheme=theme, viewport=viewport, has_touch=touch)
        self._context.set_default_timeout(PATIENCE * 1_000)
        self._context.on("request", self._note)
        self._new_page()

    def beside(self):
        """Another tab of the same browser."""
        other = copy.copy(self)
        other._new_page()
        return other

    def _new_page(self):
        self.page = self._context.new_page()
        self.page.on("pageerror", lambda error: self.problems.append(f"script: {error}"))

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    def visit(self, path="/"):
        """Load an address, as if it were typed."""
        self.page.goto(self.url + path)
        self.main.locator("h1").first.wait_for()
        return self.settle()

    def reload(self):
        self.page.reload()
        self.main.locator("h1").first.wait_for()
        return self.settle()

    def open(self, page):
        """Go to a page through the menu, which keeps the session."""
        from pages.ui.shell.navigation import SECTIONS

        section = next(title for title, pages in SECTIONS.items() if page in pages)
        self.page.get_by_test_id("stTopNavSection").filter(has_text=section).last.click()
        self.page.get_by_test_id("stTopNavDropdownLink").filter(
            has=self.page.get_by_text(SECTIONS[section][page][0], exact=True)
        ).click()
        self.page.wait_for_url(f"{self.url}/{'' if page == 'home' else page}*")
        return self.settle()

    def settle(self):
        """Wait until the script has stopped running. Fails if the page shows an exception."""
        idle = self.page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]')
        for _ in range(2):
            self.page.wait_for_timeout(150)
            idle.wait_for()
        assert self.page.get_by_test_id("stException").all_inner_texts() == []
        return self

    def upload(self, path):
        self.main.locator("input[type=file]").first.set_input_files(path)
        self.sidebar.get_by_text(Path(path).name).first.wait_for()
        return self.settle()

    @property
    def sidebar(self):
        return self.page.get_by_test_id("stSidebar")

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()
        return self.settle()

    def choose(self, label, option):
        box = self.page.get_by_test_id("stSelectbox").filter(has_text=label).get_by_role("combobox")
        box.scroll_into_view_if_needed()  # first, since scrolling closes an open list
        self.settle()
        box.click()
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def find(self):
        """Press the button on the first page, and wait for the answer."""
        self.main.get_by_role("button", name="Find confounders").click()
        self.settle()
        self.page.locator(".st-key-answer").wait_for()
        self.main.get_by_role("button", name="Cancel").wait_for(state="detached")
        return self.settle()

    def graph(self, position=0):
        """The frame of a graph, once it is drawn. It defines `network`, `nodes` and `edges`."""
        element = self.main.locator("iframe[title=Graph]").nth(position)
        element.content_frame.locator("canvas").wait_for()
        return element.element_handle().content_frame()

    def click_link(self, key, position=0):
        """Click, with the mouse, on the middle of the first link whose key holds this text."""
        frame = self.graph(position)
        point = frame.evaluate(
            """key => {
                const { id } = edges.get().find((edge) => edge.look.key.includes(key));
                return network.canvasToDOM(network.body.edges[id].edgeType.getPoint(0.5));
            }""",
            key,
        )
        frame.locator("canvas").click(position=point)
        return self.settle()

    def close(self):
        self._context.close()

    def _note(self, request):
        if request.url.startswith("http") and not request.url.startswith(f"{self.url}/"):
            self.problems.append(f"request: {request.url}")


class Line:
    """A way to a server's port, at `url`, that can be cut as a network can."""

    def __init__(self, server):
        self._target = ("127.0.0.1", int(server.url.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._open = []
        self.is_up = True
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_up = False
        while self._open:
            with suppress(OSError), self._open.pop() as end:
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._open.append(self._listener)
        self.cut()

    def _accept(self):
        while self._listener.fileno() >= 0:
            with suppress(OSError):
                near = self._listener.accept()[0]
                if not self.is_up or not _is_listening(self._target[1]):
                    near.close()
                    continue
                self._open += (ends := (near, socket.create_connection(self._target)))
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=self._carry, args=pair, daemon=True).start()

    @staticmethod
    def _carry(source, target):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
