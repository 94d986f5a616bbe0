"""How long a map takes to draw, and how quickly its page answers in Chromium."""

import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measure import print_table, seconds
from playwright.sync_api import Page, sync_playwright

import smooth

# Each returns the milliseconds until the browser has drawn the second frame after a change.
_TIMED = """async (kind) => {
    const view = Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name("map"));
    const frame = () => new Promise(requestAnimationFrame);
    const { x_range: x, y_range: y } = view.frame, start = performance.now();
    const moved = (range, low, high) => {
        const span = range.end - range.start;
        return { start: range.start + low * span, end: range.end + high * span };
    };
    const [low, high] = kind == "zoom" ? [0.02, -0.02] : [0.01, 0.01];
    if (kind == "drag") view.model.document.interactive_start(view.model);
    const xrs = new Map([[x, moved(x, low, high)]]);
    view.update_range({ xrs, yrs: new Map([[y, moved(y, low, high)]]) });
    await frame();
    await frame();
    return performance.now() - start;
}"""


def answers(page: Page, path: Path) -> Iterator[float]:
    """Yield the seconds to load, to follow a drag, to redraw in full, and to show a station."""

    def load() -> None:
        page.goto(path.as_uri())
        page.wait_for_function("() => window.Bokeh?.documents[0]?.is_idle")

    def point() -> None:
        page.mouse.move(640, 400)
        page.locator(".bk-tooltip-content", has_text="rejected").wait_for()

    yield seconds(load)[0]
    for kind in ("drag", "zoom"):
        yield float(np.median([page.evaluate(_TIMED, kind) for _ in range(9)])) / 1000
        page.wait_for_timeout(1500)
    yield seconds(point)[0]


def rows(folder: Path, page: Page) -> Iterator[list[str]]:
    for count in (10_000, 100_000):
        x, y, noise = np.random.default_rng(0).uniform(0, 1e4, (3, count))
        values = np.sin(x / 900) * np.cos(y / 1300) + noise / 1e5
        fit, path = smooth.fit((x, y), values, smooth.Spline(cells=30)), folder / "map.html"
        names = [f"S{k}" for k in range(count)]
        png = seconds(partial(fit.plot, folder / "map.png"), 3)[0]
        html = seconds(partial(fit.plot, path, names=names), 3)[0]
        times = [f"{elapsed:.2f}" for elapsed in (png, html, *answers(page, path))]
        yield [f"{count:,}", *times, f"{path.stat().st_size / 1e6:.0f}"]


def main() -> None:
    header = ["Stations", "Write PNG", "Write HTML", "Load", "A frame of a drag", "Full redraw"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        print_table("Seconds", [*header, "Show a station", "MB"], rows(Path(folder), page))


if __name__ == "__main__":
    main()
