"""The report in a real browser."""

import os
import shutil
from dataclasses import replace

import pytest

import montecarlo
from montecarlo.report import publish_bounds, publish_sweep, publish_validation, render_report

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")

CLIPPED_TEXT = """() => [...document.querySelectorAll('svg text')].filter(text => {
    const box = text.getBoundingClientRect(), frame = text.ownerSVGElement.getBoundingClientRect();
    return box.left < frame.left - 1 || box.right > frame.right + 1
        || box.top < frame.top - 1 || box.bottom > frame.bottom + 1;
}).map(text => text.textContent)"""
OVERFLOWING = """selector => [...document.querySelectorAll(selector)]
    .filter(element => element.scrollWidth > element.clientWidth + 1)
    .map(element => element.textContent.slice(0, 80))"""


@pytest.fixture
def page():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        if os.environ.get("CI"):
            pytest.fail("CI needs chromium on PATH.")
        pytest.skip("No chromium on PATH.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        yield browser.new_context(offline=True, viewport={"width": 1100, "height": 900}).new_page()
        browser.close()


def test_the_report_works_offline_on_screen_and_on_paper(page, czt, fixed_design, tmp_path):
    name = "<script>document.title = 'ran'</script> $x$ İZMİR 长沙"
    case = czt.with_settings({"name": name})
    validation = montecarlo.validate(case, fixed_design, samples=200, years=2)
    path = tmp_path / "report.html"
    path.write_text(render_report(case, fixed_design, validation), "utf-8")

    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.on("console", lambda message: errors.append(message.text))
    page.goto(path.as_uri())

    assert page.title().startswith(name)
    assert name in page.inner_text("header")
    assert "60% CO₂ target" in page.inner_text("h1")
    heights = [figure.bounding_box()["height"] for figure in page.locator("svg").all()]
    assert len(heights) >= 7
    assert min(heights) > 100
    assert page.evaluate(CLIPPED_TEXT) == []
    assert page.evaluate(OVERFLOWING, "html, .wide, .card") == []

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate(OVERFLOWING, "html, .card") == []

    page.set_viewport_size({"width": 672, "height": 900})  # A4, less its margins
    page.emulate_media(media="print")
    assert page.evaluate(OVERFLOWING, "html, .wide, .card") == []
    assert page.pdf(format="A4").startswith(b"%PDF")

    assert requests == [path.as_uri()]
    assert errors == []


def test_sweep_and_bounds_pages_fit_the_screen(page, one_park, tmp_path):
    vary = {"policy.budget": "1e7,3e7,6.6e7,1e9", "policy.co2_target": "0.4:0.7:0.1"}
    for publication in (
        publish_sweep(montecarlo.sweep(one_park, vary, samples=20)),
        publish_bounds(montecarlo.compare_bounds(one_park, gamma=0.7, samples=20)),
    ):
        page.goto(publication.write(tmp_path)[-1].as_uri())
        assert page.locator("svg").count()
        assert page.evaluate(CLIPPED_TEXT) == []
        assert page.evaluate(OVERFLOWING, "html, .wide") == []


def test_the_map_switches_zooms_and_tells_and_reads_without_scripts(
    page, estuary, estuary_plan, tmp_path
):
    name = "<img src=x onerror=alert(1)>"
    nodes = tuple(n._replace(name=name) if n.id == "seaport" else n for n in estuary.nodes)
    validation = montecarlo.validate(
        replace(estuary, nodes=nodes), estuary_plan, samples=50, years=0
    )
    address = publish_validation(validation).write(tmp_path)[-1].as_uri()
    page.goto(address)

    def view():
        return list(map(float, page.get_attribute("#map svg", "viewBox").split()))

    page.hover("#map .plan .hub >> nth=0")
    assert page.inner_text("#map .detail") == name
    whole = view()
    page.click("[aria-label='Zoom in']")
    assert view()[2] == whole[2] / 2
    page.locator("#map svg").scroll_into_view_if_needed()
    left, box = view()[0], page.locator("#map svg").bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 100)
    page.mouse.up()
    assert view()[0] - left == pytest.approx(100 * view()[2] / box["width"], abs=1)
    page.click("[aria-label='Show all']")
    assert view() == whole

    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function(
        "() => document.querySelector('#map svg').style.getPropertyValue('--unit') > 2"
    )
    assert page.evaluate(OVERFLOWING, "html, #map") == []
    assert page.locator("#map text:visible").first.bounding_box()["height"] > 10

    plain = page.context.browser.new_context(java_script_enabled=False, offline=True).new_page()
    plain.goto(address)
    assert plain.is_visible("#map .land") and not plain.is_visible("#map .nothing")
    plain.check("#show-nothing")
    assert plain.is_visible("#map .nothing") and not plain.is_visible("#map .plan")
