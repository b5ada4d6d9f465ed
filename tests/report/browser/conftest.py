"""A headless Chromium that reaches no network."""

import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
# What benchopt's page asks its CDNs for, and the npm package and file that hold the same.
CDN = {
    "plotly-2.12.1.min.js": ("plotly.js-dist-min@2.12.1", "plotly.min.js"),
    "gridjs@6.2.0/dist/gridjs.umd.js": ("gridjs@6.2.0", "dist/gridjs.umd.js"),
    "gridjs@6.2.0/dist/theme/mermaid.min.css": ("gridjs@6.2.0", "dist/theme/mermaid.min.css"),
    "animejs/2.0.2/anime.min.js": ("animejs@2.0.2", "anime.min.js"),
}
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "spcore-tests"


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or unavailable(
        f"{names[0]} is not on PATH"
    )


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="module")
def cdn():
    """The body of each CDN file, by the end of its address."""
    bodies = {}
    for address, (package, member) in CDN.items():
        archive = CACHE / f"{package.replace('@', '-')}.tgz"
        if not archive.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=CACHE) as folder:
                command = [program("npm"), "pack", package]
                done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
                if done.returncode:
                    unavailable(f"npm could not fetch {package}: {done.stderr}")
                Path(folder, archive.name).replace(archive)
        with tarfile.open(archive) as files:
            bodies[address] = files.extractfile(f"package/{member}").read()
    return bodies | {"family=Kanit:wght@300&display=swap": b""}


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails on a console error, or on a request that `answers` lacks."""
    faults, pages = [], []

    def open_page(path, answers=(), **options):
        def answer(route):
            address = route.request.url
            for end in answers:
                if address.endswith(end):
                    kind = "javascript" if end.endswith(".js") else "css"
                    return route.fulfill(body=answers[end], content_type=f"text/{kind}")
            faults.append(f"request for {address}")
            route.abort()

        page = browser.new_page(**options)
        pages.append(page)
        page.route(lambda address: address.split("#")[0] != path.as_uri(), answer)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda note: note.type == "error" and faults.append(note.text))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []
