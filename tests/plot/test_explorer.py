"""The HTML map, in headless Chromium with the network off."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import summary
from playwright.sync_api import expect, sync_playwright

MARKUP = "</script><b>"
VIEW = "Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name('map'))"
SPAN = f"{VIEW}.frame.x_range.end - {VIEW}.frame.x_range.start"
COLOURS = f"""() => {{
    const canvas = {VIEW}.canvas_view.primary.canvas;
    const {{ data }} = canvas.getContext("2d").getImageData(200, 200, 200, 200);
    return [0, 1, 2].map((k) => data.filter((_, i) => i % 4 == k).reduce((a, b) => a + b, 0) / 4e4);
}}"""


@pytest.fixture
def page(folder):
    """It must raise no error, open no dialog, and ask for nothing but itself."""
    if not (shutil.which("chromium") or os.getenv("SMOOTH_REQUIRE_EXTRAS")):
        pytest.skip("chromium is not installed")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        own, faults = browser.new_context(offline=True).new_page(), []
        own.on("pageerror", lambda error: faults.append(error))
        own.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        own.on("request", lambda asked: asked.url.startswith("http") and faults.append(asked.url))
        own.set_default_timeout(90_000)
        yield own
    assert not faults


def pixel(page, x, y):
    return page.evaluate(
        f"""([x, y]) => {{
            const view = {VIEW}, box = view.canvas_view.el.getBoundingClientRect();
            return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)];
        }}""",
        [x, y],
    )


def test_a_map_of_100000_stations_pans_zooms_switches_and_keeps_names_as_text(page):
    x, y, noise = np.random.default_rng(0).uniform(0, 1, (3, 100_000))
    table = pd.DataFrame({"station": [f"S{k}" for k in range(x.size)], "x": 1e4 * x, "y": 1e4 * y})
    table[f"{MARKUP} $$a$$ (mGal)"] = np.sin(3 * x) + y + noise / 10
    table.iloc[0] = MARKUP, 5000, 5000, 77.125
    table.to_csv("s.csv", index=False)
    summary("grid s.csv --value 4 --knot-spacing 2km --outliers 0.05 --plot map.html")
    page.goto(Path("map.html").resolve().as_uri())
    page.wait_for_function("() => window.Bokeh?.documents[0]?.is_idle")
    expect(page.locator("h1")).to_contain_text(MARKUP)

    whole = page.evaluate(SPAN)
    page.mouse.move(*pixel(page, 5000, 5000))
    while (span := page.evaluate(SPAN)) > whole / 20:
        page.mouse.wheel(0, -500)
        page.wait_for_function(f"() => {SPAN} < {span}")
    before = pixel(page, 5000, 5000)
    page.mouse.down()
    page.mouse.move(before[0] + 120, before[1] + 40, steps=4)
    page.mouse.up()
    assert pixel(page, 5000, 5000)[0] - before[0] == pytest.approx(120, abs=35)

    page.mouse.move(*pixel(page, 5000, 5000), steps=2)
    tip = page.locator(".bk-tooltip-content", has_text="rejected")
    for text in (f"station: {MARKUP}", "77.125", "residual (mGal): 75.5", "rejected: yes"):
        expect(tip).to_contain_text(text, timeout=30_000)
    assert page.locator("b").count() == 0

    colours = [page.evaluate(COLOURS)]
    for name in ("Error", "Residual"):
        page.get_by_role("button", name=name).click()
        page.wait_for_function(
            f"(old) => ({COLOURS})().some((c, k) => Math.abs(c - old[k]) > 10)", arg=colours[-1]
        )
        colours.append(page.evaluate(COLOURS))
