"""Every page of the site, built from the stored outputs, in a real browser."""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

import lxml.html
import pytest

ROOT = Path(__file__).parents[2]
PAGES = re.findall(r"(?:file|root): (\S+)", (ROOT / "_toc.yml").read_text())
SLIDERS = {"book/hill", "book/empirical-likelihood", "book/example-1"}


@pytest.fixture(scope="session")
def site(browser, tmp_path_factory):
    output = tmp_path_factory.mktemp("site")
    command = [
        Path(sys.executable).with_name("jupyter-book"),
        "build",
        ROOT,
        "-W",
        "-n",
    ]
    environment = os.environ | {"TAILCI_STORED_OUTPUTS": "1"}
    subprocess.run([*command, "--path-output", output], env=environment, check=True)
    return output / "_build" / "html"


def problems_in(page):
    """What a reader would find broken on a loaded page."""
    page.evaluate("window.MathJax?.startup?.promise")
    checks = {
        "broken image": """[...document.images]
            .filter(i => !i.naturalWidth).map(i => i.src)""",
        "no alt text": """[...document.querySelectorAll('article img')]
            .filter(i => !i.alt || i.alt.endsWith('.png')).map(i => i.src)""",
        "unrendered mathematics": """[...document.querySelectorAll('.math')]
            .filter(m => !m.querySelector('mjx-container')).map(m => m.textContent)""",
        "erroneous mathematics": """[...document.querySelectorAll(
            'mjx-merror, mjx-mtext[style*="red"], [mathcolor="red"]')]
            .map(m => m.textContent)""",
        "wider than the screen": """document.documentElement.scrollWidth > innerWidth
            ? [document.documentElement.scrollWidth] : []""",
    }
    found = [
        f"{name}: {item}" for name, js in checks.items() for item in page.evaluate(js)
    ]
    prose = page.evaluate(
        """() => { const copy = document.querySelector('article').cloneNode(true);
        copy.querySelectorAll('pre, code, script, .math').forEach(e => e.remove());
        return copy.textContent; }"""
    )
    return found + re.findall(r"\{glue[^}]*\}|:::|\$[^$\n]*\\[a-z]+|\{[a-z:]+\}", prose)


@pytest.mark.parametrize(("scheme", "width"), [("light", 1300), ("dark", 375)])
@pytest.mark.parametrize("name", PAGES)
def test_page_renders_offline(site, visit, name, scheme, width):
    page, problems = visit(
        site, color_scheme=scheme, viewport={"width": width, "height": 900}
    )
    page.goto(f"{name}.html")
    assert problems_in(page) + problems == []
    assert page.get_attribute("html", "data-theme") == scheme

    assert page.locator(".slider-figure").count() == (name in SLIDERS)
    if name in SLIDERS:
        # The last plot's curves, and not its title or the slider's own label.
        curves = page.locator(".slider-figure .scatterlayer").last
        before = curves.inner_html()
        drawn = re.compile(r'\b(?:d|transform)="[^"]*"')
        page.locator(".slider-figure input").press("ArrowRight")
        assert drawn.findall(curves.inner_html()) != drawn.findall(before)
        page.emulate_media(media="print")
        assert page.locator("img.print-only").is_visible()


def test_the_checks_notice_a_broken_page(site, visit):
    damage = r"""<img src="absent.png"><span class="math">\(\nonsense\)</span>
        <span class="math">x</span> {glue:text}
        <script src="//localhost:1/x.js"></script>"""
    text = (site / "book" / "hill.html").read_text(encoding="utf-8")
    page, problems = visit(site)
    page.route(
        "**/damaged.html",
        lambda route: route.fulfill(
            content_type="text/html", body=text.replace("</h1>", f"</h1>{damage}")
        ),
    )
    page.goto("book/damaged.html")
    found = " ".join(problems_in(page) + problems)
    for words in (
        "broken image",
        "no alt",
        "unrendered",
        "erroneous",
        "{glue",
        "outside",
    ):
        assert words in found


def test_the_sidebar_opens_on_a_phone(site, visit):
    page, _ = visit(site, viewport={"width": 375, "height": 800})
    page.goto("book/index.html")
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-docs-nav").get_by_text("Heavy tails").click()
    assert page.url.endswith("heavy-tails.html")


def test_every_local_link_leads_somewhere(site):
    trees = {path: lxml.html.parse(path) for path in site.glob("book/*.html")}
    assert len(trees) == len(PAGES)
    anchors = {path: set(tree.xpath("//@id")) for path, tree in trees.items()}
    broken = []
    for path, tree in trees.items():
        for link in tree.xpath("//a/@href"):
            url = urlparse(link)
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            missing = url.fragment and unquote(url.fragment) not in anchors.get(
                target, ()
            )
            if not url.scheme and (missing or not target.exists()):
                broken.append(f"{path.name}: {link}")
    assert broken == []
