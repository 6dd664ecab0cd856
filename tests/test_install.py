"""The package as a user installs it. Run with ``make test-install``."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.install

CHECK = """
import importlib.util, pathlib, sys, tailci
from tailci import datasets as d

assert pathlib.Path(tailci.__file__).is_relative_to(sys.prefix)
assert pathlib.Path(tailci.__file__).with_name("py.typed").exists()
assert [len(f()) for f in (d.aids, d.danish, d.hurricanes)] == [2843, 2167, 94]
for name in ("sphinx", "jupyter_book", "nbformat", "plotly", "distributed"):
    assert importlib.util.find_spec(name) is None, name
d.liability().to_excel("claims.xlsx", index=False)
"""


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_clean_install_works_outside_the_checkout(root, tmp_path, origin):
    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    target = f"git+{root.as_uri()}"
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", root)
        (target,) = (tmp_path / "dist").glob("*.whl")
    run(sys.executable, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(
        scripts / "python",
        "-m",
        "pip",
        "install",
        "-c",
        root / "constraints.txt",
        target,
    )

    run(scripts / "python", "-c", CHECK)
    options = [
        "--value",
        "loss",
        "--censored",
        "capped",
        "--json",
        "--report",
        "out.html",
    ]
    fit = json.loads(run(scripts / "tailci", "fit", "claims.xlsx", *options))
    assert fit["n"] == 1500 and fit["low"] < fit["estimate"] < fit["high"]
    assert (tmp_path / "out.html").read_text(encoding="utf-8").count("<img") == 3
