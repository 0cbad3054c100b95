import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecgviewer
from ecgviewer.cli.main import main
from ecgviewer.example import example_path, pydicom_example
from tests.export.helpers import CLASSICAL, contents
from tests.synthetic import ecg, write_wfdb

CLASSICAL_FLAGS = ["--detector", "epltd", "--delineator", "wavelet", "--classifier", "template"]


@pytest.fixture
def header(tmp_path):
    (tmp_path / "in").mkdir()
    return write_wfdb(tmp_path / "in", ecg())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def analyze(*arguments):
    return main(["analyze", *map(str, arguments)])


def settings_of(out):
    return json.loads((out / "made.settings.json").read_text())["settings"]


def test_analyze_equals_python_and_writes_nothing_beside_the_recording(header, tmp_path, out):
    before = contents(header.parent)
    flags = ["--summary-window", 4, "--normal-only", "--waveform-window", 1, "--annotations", "--derived"]
    assert analyze(header.parent, "--out", out, *CLASSICAL_FLAGS, *flags) == 0
    ecgviewer.open(header, settings=CLASSICAL).export(
        tmp_path / "python",
        summary_window_s=4.0,
        normal_only=True,
        waveform_window_s=1.0,
        annotations=True,
        derived=True,
    )
    assert {name: data for name, data in contents(out).items() if name.startswith("made.")} == contents(
        tmp_path / "python"
    )
    assert contents(header.parent) == before


def test_a_review_is_exported_and_other_flags_keep_its_corrections_without_saving(header, out, capsys):
    with ecgviewer.open(header, settings=CLASSICAL) as review:
        review.relabel(3, "F")
    before = contents(header.parent)
    assert analyze(header, "--out", out) == 0
    assert (settings_of(out)["detector"], pd.read_csv(out / "made.beats.csv").label[6]) == ("epltd", "F")
    assert analyze(header, "--out", out, "--detector", "jqrs", "--detector-parameter", "threshold=0.5") == 0
    assert settings_of(out).items() >= {"detector": "jqrs", "delineator": "wavelet"}.items()
    assert settings_of(out)["detector_parameters"] == {"threshold": 0.5}
    assert pd.read_csv(out / "made.beats.csv").label[6] == "F"
    assert "analysed again" in capsys.readouterr().err
    assert contents(header.parent) == before


@pytest.mark.parametrize("by_extension", [False, True])
def test_existing_marks_are_the_starting_point(header, out, by_extension):
    beats = ecg().beats[::2]
    header.with_suffix(".r").write_text("samples\n" + "\n".join(map(str, beats)))
    marks = ".r" if by_extension else header.with_suffix(".r")
    assert analyze(header, "--out", out, "--marks", marks, *CLASSICAL_FLAGS) == 0
    assert list(pd.read_csv(out / "made.beats.csv")["sample"][::2]) == list(beats)
    assert not list(header.parent.glob("*.ecgreview"))


def test_a_plain_table_needs_its_rate_and_unit(tmp_path, out, capsys):
    np.savetxt(tmp_path / "plain.csv", ecg(leads=1).signal.T * 1000, fmt="%.1f")
    assert analyze(tmp_path / "plain.csv", "--out", out) == 1
    assert "--fs" in capsys.readouterr().err
    assert analyze(tmp_path / "plain.csv", "--out", out, "--fs", 500, "--unit", "uV", *CLASSICAL_FLAGS) == 0
    assert pd.read_csv(out / "cohort.csv").r_amplitude_mv[0] == pytest.approx(1.2, abs=0.15)
    assert pd.read_csv(out / "failures.csv").empty


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["analyze", "missing.hea", "--out", "out"], "missing.hea: it does not exist"),
        (["analyze", "--out", "out"], "Name a recording"),
        (["analyze", ".", "--out", "out"], "no recordings in ."),
        (["analyze", "x", "--out", "out", "--low-hz", "99"], "lower edge must be from"),
        (
            ["analyze", "x", "--out", "out", "--detector", "jqrs", "--detector-parameter", "a=1"],
            "no jqrs parameter",
        ),
        (["analyze", "x", "y", "--out", "out", "--marks", "in/x.atr"], "several recordings"),
        (["info", "missing.hea"], "missing.hea: it does not exist"),
        (["info"], "Name one recording"),
    ],
)
def test_an_error_is_one_sentence_on_standard_error(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_warnings_are_shown_unless_quiet(header, out, capsys):
    data = header.with_suffix(".dat")
    data.write_bytes(data.read_bytes()[:12_000])
    assert analyze(header, "--out", out, *CLASSICAL_FLAGS) == 0
    assert capsys.readouterr().err == f"Warning: made: {pd.read_csv(out / 'cohort.csv').warnings[0]}\n"
    assert analyze(header, "--out", out, "--quiet", *CLASSICAL_FLAGS) == 0
    assert capsys.readouterr() == ("", "")


def test_info(header, capsys):
    assert main(["info", str(header.with_suffix("")), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["fs"], facts["samples"], facts["leads"], facts["duration_s"]) == (
        500,
        5000,
        ["II", "V5"],
        10,
    )
    assert main(["info", str(header), "--channels", "V5"]) == 0
    assert "Leads:   V5\n" in capsys.readouterr().out


def test_the_example_is_exported_without_qt(out):
    script = (
        "import sys; sys.modules['PySide6'] = None; from ecgviewer.cli.main import main; sys.exit(main())"
    )
    root = Path(ecgviewer.__file__).parents[1]
    subprocess.run([sys.executable, "-c", script, "analyze", "--example", "--out", out], check=True, cwd=root)
    assert len(pd.read_csv(out / "example.features.csv")) == 12


def test_the_example_is_a_copy_even_where_the_users_folder_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ECGVIEWER_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    path = example_path()
    assert path.is_relative_to(tmp_path)
    assert (path.name, path.read_bytes()) == ("example.dcm", pydicom_example().read_bytes())


def test_files_and_read_options_go_to_the_window(monkeypatch):
    calls = []
    monkeypatch.setattr("ecgviewer.gui.app.run", lambda paths, **options: calls.append((paths, options)) or 0)
    assert main(["a.csv", "--fs", "250", "b", "--example"]) == 0
    assert calls == [([Path("a.csv"), Path("b"), example_path()], {"fs": 250})]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_a_sentence(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main([]) == 1
    assert "no display" in capsys.readouterr().err
