import hashlib
import os
from pathlib import Path

import pytest

import tailci
from tailci.cli import main

MARKUP = "<img src=x onerror=document.title=1>"


@pytest.fixture
def source(tmp_path, claims):
    path = tmp_path / "claims.html"
    claims.rename(columns={"loss": MARKUP}).to_csv(path, index=False)
    return path


def report(source, destination, *options):
    return main(
        ["fit", str(source), "--value", MARKUP, "--report", str(destination), *options]
    )


def test_the_page_in_a_browser(source, tmp_path, claims, visit):
    report(source, tmp_path / "out.html", "--censored", "capped", "--quantile", "0.999")
    page, problems = visit(tmp_path, viewport={"width": 375, "height": 800})
    page.goto("out.html")
    assert not problems
    assert page.title() == f"The tail of {MARKUP}"
    assert (
        page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    fit = tailci.interval(claims["loss"], censored=claims["capped"])
    for words in (
        f"α = {fit.estimate:.2f}",
        "99.9% quantile",
        "goodness-of-fit",
        "(bcl)",
    ):
        assert words in page.inner_text("body")


def test_the_page_escapes_text_and_says_how_to_reproduce_it(source, tmp_path):
    assert report(source, tmp_path / "out.html", "--k", "2", "--method", "ml") == 0
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert MARKUP not in page and "&lt;img src=x" in page
    digest = hashlib.sha256(source.read_bytes()).hexdigest()
    for words in (digest, tailci.__version__, "--k 2 --method ml", "Too few events"):
        assert words in page


def test_no_data_file_is_overwritten(source, tmp_path, capsys):
    original, link, other = (
        source.read_bytes(),
        tmp_path / "link.html",
        tmp_path / "b.csv",
    )
    os.link(source, link)
    other.write_text("kept")
    for destination in (source, link, other, tmp_path, tmp_path / "no" / "out.html"):
        assert report(source, destination) == 2
        assert "--report" in capsys.readouterr().err
    assert (source.read_bytes(), other.read_text()) == (original, "kept")


def test_a_failed_write_leaves_the_old_report(source, tmp_path, monkeypatch):
    destination = tmp_path / "out.html"
    destination.write_text("old")

    def fill_the_disk(path, text, **_):
        path.write_bytes(text[:100].encode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    assert report(source, destination) == 2
    assert destination.read_text() == "old"
    assert set(tmp_path.iterdir()) == {source, destination}
