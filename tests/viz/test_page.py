"""The HTML page, in headless Chromium."""

import io
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from matplotlib.image import imread

import homloc_ip as hl

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE = 180_000  # milliseconds: software rendering is slow on a busy machine
MARKUP = "</script><b>$x$</b>&amp;"
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET, timeout=PATIENCE)


@contextmanager
def opened(browser, path):
    """Yield the page once it is drawn, and see that it never fetched anything or complained."""
    page = browser.new_page(viewport={"width": 800, "height": 500}, offline=True)
    page.set_default_timeout(PATIENCE)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", errors.append)
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    yield page
    assert page.locator("b").count() == 0
    page.close()
    assert not errors
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [path.as_uri()]


def screen(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return imread(io.BytesIO(page.screenshot(clip=page.locator("main").bounding_box())))


def orange_and_blue(page):
    """Mark the pixels of the first cycle and of the second."""
    red, _, blue = np.moveaxis(screen(page)[..., :3], 2, 0)
    return red > blue + 0.3, blue > red + 0.3


def test_a_surface_turns_and_its_cycles_switch_off(browser, tmp_path):
    ring = hl.generate.surface(2, genus=1)
    hl.view(ring, hl.basis(ring), tmp_path / "ring.html", title=MARKUP, camera=(30, 50))
    with opened(browser, tmp_path / "ring.html") as page:
        assert page.title() == page.inner_text("h1") == MARKUP
        assert page.inner_text("#camera") == "--camera=30,50,0"
        orange, blue = orange_and_blue(page)
        assert orange.sum() > 200 and blue.sum() > 200

        page.get_by_label("class 0").uncheck()
        orange, blue = orange_and_blue(page)
        assert orange.sum() == 0 and blue.sum() > 200

        page.mouse.move(200, 250)
        page.mouse.down()
        page.mouse.move(280, 250, steps=2)
        page.mouse.up()
        page.wait_for_function("() => camera.textContent !== '--camera=30,50,0'")
        assert (orange_and_blue(page)[1] != blue).sum() > 200


def test_a_bar_leads_to_its_rows(browser, tmp_path):
    names = [MARKUP, *"bcdefgh"]
    cloud = hl.Cloud.from_points(np.vstack([SQUARE, 2 * SQUARE + [4, 0]]), names=names)
    hl.view(cloud, hl.bars(cloud), tmp_path / "bars.html")
    with opened(browser, tmp_path / "bars.html") as page:
        page.locator("#diagram .trace").nth(1).locator(".point").nth(1).click(force=True)
        page.wait_for_selector("#members")
        assert page.inner_text("#members") == f"On bar 1: {MARKUP}, b, c, d"
        orange, blue = orange_and_blue(page)
        assert not orange.any()

        rows, columns = np.nonzero(blue)
        page.mouse.move(int(columns.min()) + 2, int(rows.max()) - 2, steps=2)
        assert page.wait_for_selector("#tip").inner_text().startswith(f"row 0: {MARKUP}")

        page.get_by_text("zoom", exact=True).click()
        assert np.ptp(np.nonzero(orange_and_blue(page)[1])[1]) > 1.8 * np.ptp(columns)


def test_a_reduction_names_its_parts_and_its_far_pair(browser, tmp_path):
    K = hl.generate.mccp(hl.PointSubsets(SQUARE, [MARKUP, MARKUP, "b", "b"]))
    result = hl.localize(K, objective="diameter")
    hl.view(K, result, tmp_path / "cover.html")
    with opened(browser, tmp_path / "cover.html") as page:
        assert page.locator(".annotation-text").first.text_content() == f"0: {MARKUP}"
        assert "far pair {} and {}".format(*result.far_pair) in page.inner_text("#cycles")


def test_large_labels_are_not_rounded(tmp_path):
    hl.view(hl.Complex([[0, 2**60 + 1]]), path=tmp_path / "edge.html")
    assert f'"labels":["0","{2**60 + 1}"]' in (tmp_path / "edge.html").read_text("utf-8")


def test_the_page_of_a_large_mesh_is_small(shared, tmp_path):
    elephant = hl.read(shared / "data/meshes/refined_elephant.off")
    hl.view(elephant, hl.basis(elephant), tmp_path / "elephant.html", camera=(0, 0))
    assert (tmp_path / "elephant.html").stat().st_size < 15e6
