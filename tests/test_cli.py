import dataclasses
import json
import os
import subprocess
import sys

import pytest

import tailci
from tailci._methods import METHODS
from tailci.cli import main


@pytest.fixture
def fit(root, capsys):
    def run(*options, file=root / "data" / "liability.csv"):
        status = main(["fit", str(file), "--value", "loss", *options])
        return status, *capsys.readouterr()

    return run


def test_it_answers_in_words_and_echoes_what_it_read(fit):
    status, out, err = fit("--censored", "capped", "--k", "100", "--method", "ml")
    assert status == 0
    assert "tail index α  1.28" in out and "variance is infinite" in " ".join(
        out.split()
    )
    assert "1,500 rows" in err and "1,466 events, 34 censored" in err


def test_json_has_the_librarys_fields_and_values(fit, claims):
    _, out, _ = fit(
        "--censored", "capped", "--json", "--quantile", "0.999", "--exceeds", "5e6"
    )
    data = {"values": claims["loss"], "censored": claims["capped"]}
    expected = tailci.interval(**data)
    assert json.loads(out) == dataclasses.asdict(expected) | {
        "gamma": expected.gamma._asdict(),
        "warnings": [],
        "quantiles": [dataclasses.asdict(tailci.quantile(**data, probability=0.999))],
        "exceedances": [dataclasses.asdict(tailci.exceedance(**data, amount=5e6))],
    }


def test_an_unbounded_end_is_null_and_warnings_go_to_standard_error(fit):
    _, out, err = fit("--k", "3", "--method", "tilting", "--level", "0.999", "--json")
    assert json.loads(out)["high"] is None
    assert err.count("warning: Too few events") == 1


def test_negative_values_draw_a_warning(fit, tmp_path, claims):
    claims.assign(loss=claims["loss"] - 30).to_csv(tmp_path / "net.csv")
    assert (
        "warning: 2 of the 1,500 values are negative"
        in fit(file=tmp_path / "net.csv")[2]
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--level", "95"], "--level must lie"),
        (["--quantile", "99"], "--quantile must lie"),
        (["--exceeds", "nan"], "--exceeds must be"),
        (["--method", "el"], "needs k"),
        (["--censored", "caped"], "'loss', 'capped', 'expenses'"),
        (["--k", "9999"], "between 1"),
    ],
)
def test_a_users_error_exits_with_2(fit, options, cause):
    status, out, err = fit(*options)
    assert (status, out) == (2, "")
    assert cause in err


def test_a_missing_file(fit, tmp_path):
    status, _, err = fit(file=tmp_path / "absent.csv")
    assert status == 2 and "absent.csv: No such file" in err


def test_standard_input_on_a_terminal_without_greek(danish):
    done = subprocess.run(
        [sys.executable, "-m", "tailci", "fit", "-"],
        input="\n".join(map(str, danish)).encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        check=True,
    )
    assert str(tailci.interval(danish)) in done.stdout.decode().replace("\r", "")


def test_help_names_every_method_and_loads_no_numerical_code():
    command = [sys.executable, "-X", "importtime", "-m", "tailci", "fit", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(method in done.stdout for method in METHODS)
    assert "argparse" in done.stderr and "numpy" not in done.stderr
