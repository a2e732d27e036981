"""Ways of looking at a report in a browser."""

import json
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def opened(browser, folder, width=1200, *, scripts=True, touch=False):
    """The page, once its charts are drawn. It must log no error, request nothing, and fit the window."""
    page = browser.new_page(viewport={"width": width, "height": 900}, java_script_enabled=scripts, has_touch=touch)
    # On a busy machine, a page with maps takes long to draw.
    page.set_default_timeout(120_000)
    address, faults = Path(folder, "report.html").resolve().as_uri(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url != address and faults.append(request.url))
    page.goto(address)
    if scripts:
        page.wait_for_selector("body[data-ready]")
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("window.ran") is None
    assert faults == []
    page.close()


def trace_of(page, name, chart=0):
    """A trace as the page holds it, before its scripts put it on an axis."""
    figure = json.loads(page.locator("figure > script").nth(chart).text_content())
    return next(trace for trace in figure["data"] if trace.get("read") == name)


def pieces(page, name, chart=0):
    """The first and the last x of each unbroken piece that plotly draws of a trace."""
    drawn = page.locator(".chart").nth(chart).evaluate("(chart, name) => chart.data.find(t => t.name == name)", name)
    found = [[]]
    for x, y in zip(drawn["x"], drawn["y"], strict=True):
        if y is None:
            found.append([])
        else:
            found[-1].append(x)
    return [(min(piece), max(piece)) for piece in found if piece]
