"""The page of `smooth serve`, in headless Chromium."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from commands import summary
from playwright.sync_api import expect, sync_playwright
from served import serving, slow_table

import smooth
from smooth.datasets import amakusa_as_printed
from smooth.web.example import example

EXAMPLE = example()
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def site():
    if not (shutil.which("chromium") or os.getenv("SMOOTH_REQUIRE_EXTRAS")):
        pytest.skip("chromium is not installed")
    with serving("--max-upload 1") as (address, _), sync_playwright() as driver:
        yield address, driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(site, folder):
    """It must raise no error, open no dialog, and ask nothing of another host."""
    address, browser = site
    own, faults = browser.new_page(), []
    own.on("pageerror", lambda error: faults.append(error))
    own.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    own.on(
        "request",
        lambda asked: asked.url.startswith((address, "data:", "blob:")) or faults.append(asked.url),
    )
    own.goto(address)
    yield own
    own.close()
    assert not faults


def opened(page, step):
    page.click(f"#{step}-tab")


def perform(page, step):
    opened(page, step)
    page.click(f"#{step} .primary")
    expect(page.locator(f"#{step} .status")).to_have_text("Done.")


def fetched(page, name):
    link = page.locator(f'a[download="{name}"]')
    opened(page, link.evaluate("(own) => own.closest('section').id"))
    with page.expect_download() as started:
        link.click()
    return started.value.path()


def same(page, name, path):
    pd.testing.assert_frame_equal(pd.read_csv(fetched(page, name)), pd.read_csv(path))


def test_the_example_gives_the_command_lines_numbers_in_all_four_steps(page):
    page.click("#example")
    expect(page.locator("#reduce-gravity")).to_have_value("gravity")
    for step in EXAMPLE:
        Path(f"{step}.csv").write_text(EXAMPLE[step]["data"])
        perform(page, step)
    base = EXAMPLE["survey"]["base"]
    told = summary(f"survey survey.csv --base {base} --timezone Asia/Tokyo -o 1.csv")
    same(page, "stations.csv", "1.csv")
    assert pd.read_csv("1.csv").set_index("station").gravity.sort_index().to_numpy() == (
        pytest.approx(amakusa_as_printed().Gobs[:12], abs=0.02)
    )
    loops = pd.read_csv(fetched(page, "drift.csv"))
    assert loops.closure.tolist() == [own["closure"] for own in told["loops"]]
    assert "979564.594" in fetched(page, "stations.sta").read_text()
    summary("reduce reduce.csv -o 2.csv")
    same(page, "anomalies.csv", "2.csv")
    summary("convert convert.csv --to-crs EPSG:32652 -o 3.csv")
    same(page, "points.csv", "3.csv")
    told = summary("density map.csv --bouguer 4.nc")
    assert told["density"] == pytest.approx(2550, abs=30)
    expect(page.locator("#map .facts")).to_contain_text(f"{told['density']:,.0f} ± ")
    found, expected = xr.load_dataset(fetched(page, "map.nc")), xr.load_dataset("4.nc")
    np.testing.assert_allclose(
        found[["value", "stderr"]].to_array(), expected[["value", "stderr"]].to_array(), atol=1e-4
    )
    page.wait_for_function("() => [...document.images].every((own) => own.naturalWidth > 0)")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_keyboard_alone_runs_a_step_and_hands_it_on(page):
    def press_on(text):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent").startswith(text):
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab never reached {text}")

    press_on("Load the Amakusa example")
    expect(page.locator("#survey .preview")).to_be_visible()
    press_on("Reduce the readings")
    expect(page.locator("#survey .result")).to_be_focused()
    press_on("Use in")
    expect(page.locator("#reduce .rows")).to_contain_text("12 rows")
    press_on("Compute the anomalies")
    expect(page.locator("#reduce .result")).to_be_focused()
    with page.expect_download() as started:
        press_on("↓ anomalies.csv")
    assert len(pd.read_csv(started.value.path())) == 12


def test_a_dropped_file_is_previewed_and_its_columns_can_be_changed(page):
    opened(page, "convert")
    drop = """(box, text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "points.txt"));
        box.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }"""
    page.locator("#convert-data").evaluate(drop, "lon;lat;other\n130,5;0;129\n130,1;0;129\n")
    expect(page.locator("#convert th.used").first).to_have_text("Longitude or xlon")
    page.select_option("#convert-x", "other")
    page.fill("#convert-crs", "4326")
    page.fill("#convert-to-crs", "EPSG:32652")
    perform(page, "convert")
    assert pd.read_csv(fetched(page, "points.csv")).x.tolist() == pytest.approx([5e5] * 2)


def test_markup_in_names_stays_text(page):
    markup = "<img src=x onerror=alert(1)>"
    text = f"station,longitude,latitude,<b>n</b>\n{markup},130,32,1\n=1+1,131,32,2\n"
    opened(page, "convert")
    page.fill("#convert-data", text)
    page.fill("#convert-to-crs", "32652")
    perform(page, "convert")
    expect(page.locator("#convert td", has_text=markup)).to_have_count(2)
    assert "'=1+1" in fetched(page, "points.csv").read_text()
    page.fill("#convert-data", text + f"c,{markup},32,3\n")
    page.click("#convert .primary")
    expect(page.locator("#convert-data-error")).to_contain_text(markup)
    assert page.locator("#convert img, #convert b").count() == 0


def test_an_error_stands_beside_its_input_with_its_line_and_the_text_is_kept(page):
    text = EXAMPLE["reduce"]["data"].replace("979552.195", "9795S2.195")
    opened(page, "reduce")
    page.fill("#reduce-data", text)
    page.click("#reduce .primary")
    expect(page.locator("#reduce-data-error")).to_contain_text("Stations, line 4: column 'gravity'")
    expect(page.locator("#reduce-data")).to_be_focused()
    selected = "(own) => own.value.slice(own.selectionStart, own.selectionEnd)"
    assert page.locator("#reduce-data").evaluate(selected) == text.splitlines()[3]
    page.reload()
    expect(page.locator("#reduce-data")).to_have_value(text)
    opened(page, "survey")
    page.fill("#survey-data", EXAMPLE["survey"]["data"])
    page.fill("#survey-base", "nowhere=979000")
    page.click("#survey .primary")
    expect(page.locator("#survey-base-error")).to_contain_text("nowhere")


def test_an_oversized_upload_and_a_bad_file_are_refused_and_what_was_typed_returns(page):
    opened(page, "map")
    page.fill("#map-data", "x,y,value\n1,2,3\n")
    for content, cause in ((b"1,2,3\n" * 300_000, "up to 1 MB"), (b"%PDF-1.4\0", "PDF")):
        file = {"name": "a.csv", "mimeType": "text/csv", "buffer": content}
        page.set_input_files("#map [type=file]", file)
        expect(page.locator("#map-data-error")).to_contain_text(cause)
    page.click("#map .detach")
    expect(page.locator("#map-data")).to_have_value("x,y,value\n1,2,3\n")


def test_long_work_shows_progress_and_can_be_cancelled(page):
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": slow_table().encode()}
    opened(page, "map")
    page.set_input_files("#map [type=file]", file)
    expect(page.locator("#map-what")).to_have_value("column")
    page.click("#map form summary")
    page.fill("#map-knot-spacing", "250")
    page.click("#map .primary")
    expect(page.locator("#map .status")).to_contain_text("unknowns")
    page.reload()
    expect(page.locator("#map .status")).to_contain_text("unknowns")
    page.click("#map .cancel")
    expect(page.locator("#map .status")).to_have_text("Cancelled.")
    expect(page.locator("#map .primary")).to_be_focused()


def test_the_map_takes_the_anomaly_of_step_2_and_estimates_a_density_only_if_asked(page):
    opened(page, "map")
    page.fill("#map-spacing", "1km")
    opened(page, "reduce")
    page.fill("#reduce-data", EXAMPLE["reduce"]["data"].replace("height", "levelled"))
    page.select_option("#reduce-height", "levelled")
    page.fill("#reduce-density", "2100")
    perform(page, "reduce")
    page.click("#reduce [data-to=map]")
    described = "Bouguer anomaly at 2,100 kg/m³, with terrain corrections"
    for _ in range(2):
        expect(page.locator("#map .plan")).to_contain_text(f"This maps the table's {described}")
        expect(page.locator("#map-value")).to_have_value("bouguer_anomaly")
        expect(page.locator("#map-height")).to_have_value("levelled")
        expect(page.locator("#map-spacing")).to_have_value("1km")
        page.reload()
    perform(page, "map")
    expect(page.locator("#map .facts")).to_contain_text(described)
    page.select_option("#map-what", "")
    expect(page.locator("#map-value")).to_have_value("free_air")
    expect(page.locator("#map .plan")).to_contain_text("estimates a new density")
    perform(page, "map")
    expect(page.locator("#map .facts")).to_contain_text("estimated density")
    page.select_option("#map-what", "anomaly")
    page.select_option("#map-value", "free_air")
    expect(page.locator("#map-what")).to_have_value("column")


def test_the_steps_are_tabs_that_the_arrow_keys_and_the_back_button_move_through(page):
    def showing(step):
        expect(page.get_by_role("tabpanel")).to_have_id(step)
        expect(page.get_by_role("tab", selected=True)).to_have_id(f"{step}-tab")

    showing("survey")
    opened(page, "convert")
    showing("convert")
    page.keyboard.press("ArrowRight")
    showing("map")
    page.keyboard.press("ArrowRight")
    showing("survey")
    page.go_back()
    showing("map")
    page.reload()
    showing("map")


def test_a_map_is_explored_lists_its_rejected_stations_and_outlives_a_reload(page, site):
    x, y, noise = np.random.default_rng(0).uniform(0, 1, (3, 150))
    table = pd.DataFrame(
        {"station": [f"S{k}" for k in range(150)], "x": 5e5 + 9e3 * x, "y": 9e3 * y}
    )
    table["value"] = np.sin(3 * x) + y + noise / 20
    table.loc[7, ["station", "value"]] = "</script><b>", 9
    opened(page, "map")
    page.fill("#map-data", table.to_csv(index=False))
    page.click("#map form summary")
    page.fill("#map-outliers", "0.05")
    perform(page, "map")
    for leave in (page.reload, lambda: (page.goto(f"{site[0]}example"), page.go_back())):
        leave()
        expect(page.locator("#map .findings td").first).to_have_text("</script><b>")
        expect(
            page.frame_locator("#map iframe").get_by_role("button", name="Error")
        ).to_be_visible()
        expect(page.locator("#map .status")).to_have_text("Done.")
    assert page.frames[1].evaluate("origin") == "null"  # so it cannot act as the visitor
    shutil.copy(fetched(page, "fit.xlsx"), "fit.xlsx")
    workbook = pd.read_excel("fit.xlsx")
    assert workbook.station[workbook.outlier == 1].tolist() == ["</script><b>"]
    tiff, netcdf = (smooth.read_grid(fetched(page, name)) for name in ("map.tif", "map.nc"))
    np.testing.assert_allclose(tiff.to_array(), netcdf.to_array(), rtol=1e-6)
    page.fill("#map-spacing", "100")
    page.reload()
    expect(page.locator("#map .status")).to_contain_text("The input has changed")
