"""The files from real devices, against the values that other readers gave for them."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from ecgviewer.analysis.pipeline import analyse
from ecgviewer.analysis.settings import Settings
from ecgviewer.errors import ReadError
from ecgviewer.formats import MissingInformationError, channel_names, find_recordings, read

LISTING = Path(os.environ.get("ECGVIEWER_DATA", ""), "formats", "expected.json")
ENTRIES = json.loads(LISTING.read_text()) if LISTING.is_file() else [{"path": "no reference data"}]
ANSWERS = {
    "csv_plain/contec_headerless_empty_columns.csv": {"fs": 800, "gain": 200},
    "csv_plain/edfbrowser_ascii_export.csv": {"unit": "uV"},
    "csv_plain/headerless_biobss.csv": {"fs": 256, "unit": "mV"},
    "polar/ecg_recorder_ios.txt": {"fs": 130, "unit": "uV"},
    "rdsamp/100_raw_adc.csv": {"fs": 360, "gain": 200},
}


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["path"])
def test_each_file_is_read_right_or_refused(data, entry):
    path = data / "formats" / entry["path"]
    if entry.get("expect") == "refuse":
        with pytest.raises(ReadError, match=f"{path.name}.*breaks the SCP-ECG standard"):
            read(path)
        return
    answers = ANSWERS.get(entry["path"], {})
    if answers:
        with pytest.raises(MissingInformationError) as asked:
            read(path)
        assert asked.value.missing == (("fs", "unit") if "fs" in answers else ("unit",))
    recording = read(path, **answers)
    derived = ["III", "aVR", "aVL", "aVF"] if len(entry["ecg_leads"]) == 8 else []
    assert recording.leads == entry["ecg_leads"] + derived
    assert recording.fs == pytest.approx(entry["fs"], rel=1e-6)
    assert recording.n_samples == entry["samples"]
    first = recording.samples()[0]
    assert np.isnan(first).sum() == entry.get("first_lead_nan_samples", 0)
    if entry["first_lead_ptp_mv"] is not None:
        assert np.nanmax(first) - np.nanmin(first) == pytest.approx(entry["first_lead_ptp_mv"], abs=1e-4)
    if "other_channels" in entry:
        assert set(channel_names(path)) == {*entry["ecg_leads"], *entry["other_channels"]}


def test_the_folder_holds_just_the_listed_recordings(data):
    assert find_recordings(data / "formats") == sorted(data / "formats" / entry["path"] for entry in ENTRIES)


def test_one_ecg_is_the_same_as_huffman_coded_scp_and_as_aecg(data):
    coded, listed = (
        read(data / "formats" / name)
        for name in ("scp/ecgtoolkit_example.scp", "aecg/hl7_example_annotated.xml")
    )
    np.testing.assert_allclose(coded.samples(), listed.samples(), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("formats/edf/holter_2ch_edfplus.edf", "saturated"),
        ("formats/edf/openbci_psg.bdf", "flat"),
        ("formats/ishne/1-300m.ecg", "8,056,200"),
        ("formats/scp/contec_12lead.scp", "37,855"),
        ("ludb/1.hea", "exactly 1 mV"),
        ("nstdb/bw.hea", "uncalibrated"),
    ],
)
def test_known_faults_are_warned_of(data, name, words):
    assert any(words in warning for warning in read(data / name).warnings)


def test_a_philips_calibration_pulse_is_no_beat(data):
    recording = read(data / "formats/sierra/v10401_pagewriter_tc.xml")
    assert recording.calibration == ((5300, 5500),)
    assert recording.warnings == ()
    assert 4500 < analyse(recording, Settings()).beats.samples.max() < 5300
