"""Shared fixtures: `lab`, which is JupyterLab on loopback in a real browser, and `either_way`."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

PATIENCE = 300
"""Seconds to wait for anything. Only a failure ever waits this long."""

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # By default only the cells in view are on the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "docmanager-extension/plugin": {"autosave": False},
}
PANEL = "window.jupyterapp?.shell.currentWidget"
READY = f"""() => {{
    const panel = {PANEL}, kernel = panel?.sessionContext?.session?.kernel;
    return panel?.context?.isReady && kernel?.connectionStatus === 'connected';
}}"""
RUN_ALL = f"""async () => {{
    await window.jupyterapp.restored;
    await {PANEL}.sessionContext.session.kernel.info;
    await window.jupyterapp.commands.execute('notebook:clear-all-cell-outputs');
    window.jupyterapp.commands.execute('notebook:run-all-cells').finally(() => window.ran = true);
}}"""
CODE_CELLS = f"() => {PANEL}.content.model.toJSON().cells.filter(c => c.cell_type === 'code')"
WIDGETS_DRAWN = """count => document.querySelectorAll(
    '.jp-OutputArea-output > .jupyter-widgets').length >= count"""


@dataclass
class Lab:
    """A running JupyterLab. `folder` is its own copy of `notebooks/`."""

    folder: Path
    url: str
    token: str
    context: object

    def run(self, name):
        """Open a notebook, Run All, and return the page once every output is on it."""
        page = self.context.new_page()
        workspace = secrets.token_hex(4)
        page.goto(f"{self.url}lab/workspaces/{workspace}/tree/{name}?token={self.token}")
        page.wait_for_function(READY, polling=100)
        page.evaluate(RUN_ALL)
        page.wait_for_function("window.ran", polling=100)
        cells = page.evaluate(CODE_CELLS)
        outputs = [output for cell in cells for output in cell["outputs"]]
        assert not [(o["ename"], o["evalue"]) for o in outputs if o["output_type"] == "error"]
        assert all(cell["execution_count"] for cell in cells if cell["source"]), "cells did not run"
        views = sum(
            "application/vnd.jupyter.widget-view+json" in o.get("data", ()) for o in outputs
        )
        page.wait_for_function(WIDGETS_DRAWN, arg=views, polling=100)
        return page


@pytest.fixture(params=["as shipped", "tuned"])
def either_way(request):
    """Runs a test twice: with small problems solved in plain Python, and by the tuned solver."""
    from hard_books import WAYS

    with WAYS[request.param]():
        yield


def _without_browser(why):
    if os.environ.get("SDALIB_REQUIRE_BROWSER"):
        pytest.fail(f"SDALIB_REQUIRE_BROWSER is set, but {why}")
    pytest.skip(f"the real-browser test did not run: {why}")


def _start(home, token, log):
    for plugin, values in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {key: str(home / name) for key, name in folders.items()}
    environment["JUPYTER_TOKEN"] = token
    environment.pop("SDALIB_FIGURES", None)
    options = [
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    return subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=home / "notebooks",
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
    )


def _address(server, home):
    """The server picks a free port, and writes it down once it is listening."""
    give_up = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < give_up:
        if "is running at" in (home / "log").read_text(errors="replace"):
            (note,) = (home / "runtime").glob("jpserver-*.json")
            return json.loads(note.read_text())["url"]
        time.sleep(0.1)
    pytest.fail(f"JupyterLab did not start:\n{(home / 'log').read_text(errors='replace')}")


# Playwright holds the thread's event loop, so it must be gone before nbval starts its kernels.
@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A `Lab`. Without a browser the test is skipped, unless SDALIB_REQUIRE_BROWSER is set."""
    chromium = next(filter(None, map(shutil.which, BROWSERS)), None)
    if chromium is None:
        _without_browser("there is no chromium on PATH")
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        _without_browser("playwright is not installed")
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    # Without the scripts, jupytext has no pair to find out of date.
    shutil.copytree(
        Path(__file__).parent.parent / "notebooks",
        home / "notebooks",
        ignore=shutil.ignore_patterns("py", ".*"),
    )
    with (home / "log").open("w") as log, sync_playwright() as playwright:
        server = _start(home, token, log)
        try:
            browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
            context = browser.new_context(viewport={"width": 1400, "height": 1100})
            context.set_default_timeout(1000 * PATIENCE)
            expect.set_options(timeout=1000 * PATIENCE)
            yield Lab(home / "notebooks", _address(server, home), token, context)
            browser.close()
        finally:
            server.terminate()
            try:
                server.wait(60)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()
