"""EDF, ISHNE, ATC, SCP-ECG and DICOM."""

import struct
from datetime import datetime

import edfio
import numpy as np
import pydicom.examples
import pytest

from ecgviewer.errors import ReadError
from ecgviewer.formats import MissingInformationError, channel_names, read
from ecgviewer.recording import TWELVE_LEADS
from tests.formats import writers
from tests.formats.writers import counts, put

VALUES = counts(seconds=4)
MV = VALUES / 200
STARTED = datetime(2002, 3, 2, 14, 5, 59)


@pytest.mark.parametrize("bdf", [False, True])
def test_edf_leads_are_picked_out_of_a_montage_at_their_own_rate(tmp_path, bdf):
    signals = [("EEG C3-A2", "uV", 100, VALUES[1, :400]), ("EKG", "µV", 500, VALUES[0])]
    signals += [("A1", "uV", 100, VALUES[1]), ("ECG HR", "bpm", 1, VALUES[1])]
    path = put(tmp_path / "night.rec", writers.edf(signals, bdf=bdf))
    recording = read(path)
    assert (recording.leads, recording.fs, recording.started) == (["EKG"], 500, STARTED)
    assert channel_names(path) == ["EEG C3-A2", "EKG", "A1", "ECG HR"]
    for start, stop in ((0, 2000), (499, 501), (510, 520), (250, 1750)):
        np.testing.assert_allclose(recording.samples(start, stop)[0], MV[0, start:stop] + 0.1, atol=1e-12)


def test_edf_agrees_with_edfio_and_names_twelve_leads_the_standard_way(tmp_path):
    signals = [
        edfio.EdfSignal(row / 200, 500, label=f"ECG {name}", physical_dimension="mV")
        for name, row in zip(TWELVE_LEADS, counts(12), strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "note")]).write(tmp_path / "a.edf")
    recording = read(tmp_path / "a.edf")
    assert recording.leads == list(TWELVE_LEADS)
    np.testing.assert_allclose(recording.samples(), [signal.data for signal in signals], atol=1e-9)


@pytest.mark.parametrize("bdf", [False, True])
def test_a_discontinuous_edf_keeps_its_gaps(tmp_path, bdf):
    data = writers.edf([("ECG", "uV", 500, VALUES[0])], onsets=[0.5, 1.5, 4.75, 6.75], bdf=bdf)
    recording = read(put(tmp_path / "a.edf", data))
    expected = np.insert(MV[0] + 0.1, [1000] * 1125 + [1500] * 500, np.nan)
    np.testing.assert_allclose(recording.samples()[0], expected, atol=1e-12)
    assert np.isnan(recording.samples(1100, 1200)).all()
    assert recording.patient == {"id": "P7", "name": "Doe Jo", "sex": "F", "birth_date": "1951-05-02"}


def test_an_edf_without_a_named_lead_or_unit_opens_once_told(tmp_path):
    path = put(tmp_path / "a.edf", writers.edf([("C3", "uV", 500, VALUES[1]), ("X1", "", 500, VALUES[0])]))
    with pytest.raises(MissingInformationError, match="which channels are ECG") as asked:
        read(path)
    assert asked.value.columns == ["C3", "X1"]
    with pytest.raises(MissingInformationError, match="unit"):
        read(path, channels=["X1"])
    np.testing.assert_allclose(read(path, channels=["X1"], unit="uV").samples()[0], MV[0] + 0.1, atol=1e-12)


def test_an_edf_still_being_written_needs_no_warning(tmp_path):
    recording = read(put(tmp_path / "a.edf", writers.edf([("ECG", "uV", 500, VALUES[0])], stated=-1)))
    assert (recording.n_samples, recording.warnings) == (2000, ())


@pytest.mark.parametrize("stated", [2000, 4000])
def test_ishne_counts_samples_by_lead_or_in_all(tmp_path, stated):
    values = VALUES.copy()
    values[1, 9] = -32768
    recording = read(put(tmp_path / "a.ecg", writers.ishne(values, stated=stated)))
    assert (recording.leads, recording.started, recording.warnings) == (["II", "V5"], STARTED, ())
    assert recording.patient == {"name": "Doe Jo", "sex": "F", "birth_date": "1951-05-02"}
    np.testing.assert_allclose(recording.samples(5), np.where(values == -32768, np.nan, MV)[:, 5:])


def test_atc_with_six_leads(tmp_path):
    recording = read(put(tmp_path / "a.atc", writers.atc(counts(6))))
    assert (recording.leads, recording.fs, recording.started) == (list(TWELVE_LEADS[:6]), 300, STARTED)
    np.testing.assert_allclose(recording.samples(), counts(6) / 200)


@pytest.mark.parametrize("differences", [0, 1, 2])
@pytest.mark.parametrize("huffman", [False, True])
def test_scp_codings(tmp_path, differences, huffman):
    values = VALUES * 9
    stored = [np.concatenate([row[:differences], np.diff(row, differences)]) for row in values]
    coded = [writers.default_huffman(row) if huffman else row.astype("<i2").tobytes() for row in stored]
    sections = {6: writers.scp_leads(coded, differences, nanovolts=1000)}
    sections |= {2: struct.pack("<H", 19999)} if huffman else {}
    recording = read(put(tmp_path / "a.scp", writers.scp(sections, 2000)))
    assert (recording.fs, recording.leads[:3], recording.warnings) == (500, ["I", "II", "III"], ())
    np.testing.assert_allclose(recording.samples()[:2], values / 1000)


def test_scp_with_its_own_huffman_tables(tmp_path):
    def table(*codes):
        return struct.pack("<H", len(codes)) + b"".join(struct.pack("<BBBhI", *code) for code in codes)

    # In the first table 0 is 7, 10 is -3 and 11 switches; in the second, each value is four bare bits.
    tables = (
        struct.pack("<H", 2)
        + table((1, 1, 1, 7, 0), (2, 2, 1, -3, 1), (2, 2, 0, 2, 3))
        + table((0, 4, 1, 0, 0))
    )
    coded = writers.packed("0" + "10" + "11" + "0101" + "1110")
    data = writers.scp({2: tables, 6: writers.scp_leads([coded])}, 4, codes=[2])
    np.testing.assert_allclose(read(put(tmp_path / "a.scp", data)).samples()[0] * 200, [7, -3, 5, -2])


def test_scp_reference_beats_are_added_back(tmp_path):
    beat = np.array([1, 2, 30, 4, 5], "<i2").tobytes()
    places = (
        struct.pack("<3H", 10, 3, 2) + struct.pack("<HIII", 0, 3, 4, 6) + struct.pack("<HIII", 1, 7, 8, 9)
    )
    sections = {4: places, 5: writers.scp_leads([beat], nanovolts=10_000)}
    sections[6] = writers.scp_leads([np.ones(9, "<i2").tobytes()])
    recording = read(put(tmp_path / "a.scp", writers.scp(sections, 9, codes=[2], flags=5)))
    np.testing.assert_allclose(recording.samples()[0] * 200, [1, 1, 5, 61, 9, 11, 1, 1, 1])


def test_scp_names_the_compression_it_refuses(tmp_path):
    data = writers.scp({6: writers.scp_leads([bytes(8)] * 2, bimodal=1)}, 4)
    with pytest.raises(ReadError, match="bimodal compression"):
        read(put(tmp_path / "a.scp", data))


FILES = {
    "edf": writers.edf([("ECG", "uV", 500, VALUES[0] - 20)]),
    "ishne": writers.ishne(VALUES),
    "atc": writers.atc(VALUES[:1]),
    "scp": writers.huffman_scp(VALUES),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_truncated_file_of_any_name_opens_as_far_as_it_goes(tmp_path, kind):
    recording = read(put(tmp_path / "mislabelled.csv", FILES[kind][:-301]))
    assert "truncated" in recording.warnings[0]
    last = recording.samples()[recording.find_lead("II") or 0]
    held = np.isfinite(last).sum()
    assert 1000 < held < 2000
    np.testing.assert_allclose(last[:held], MV[int(kind == "scp"), :held], atol=1e-12)
    with pytest.raises(ReadError, match="truncated"):
        read(put(tmp_path / "stump", FILES[kind][:200]))


@pytest.mark.parametrize(("kind", "at"), [("ishne", 30), ("atc", 1000), ("scp", -1)])
def test_a_wrong_checksum_is_warned_of(tmp_path, kind, at):
    data = bytearray(FILES[kind])
    data[at] ^= 1
    assert any("checksum" in warning for warning in read(put(tmp_path / "a", bytes(data))).warnings)


def test_dicom_gives_the_rhythm_strip_with_its_missing_limb_leads(tmp_path):
    values = VALUES.copy()
    values[0, 4] = -32768
    rhythm = writers.dicom_group(values, "RHYTHM", WaveformPaddingValue=b"\0\x80")
    chest = writers.dicom_group(VALUES[:1], "RHYTHM", codes=["2:3"])
    recording = read(
        writers.dicom(tmp_path / "IM01", writers.dicom_group(VALUES[:, :600], "MEDIAN"), rhythm, chest)
    )
    assert recording.leads == ["I", "II", "V1", "III", "aVR", "aVL", "aVF"]
    one, two = np.where(values == -32768, np.nan, MV) + 0.1
    expected = [one, two, MV[0] + 0.1, two - one, -(one + two) / 2, one - two / 2, two - one / 2]
    np.testing.assert_allclose(recording.samples(), expected, atol=1e-12)


def test_dicom_agrees_with_pydicom():
    path = pydicom.examples.get_path("waveform")
    np.testing.assert_allclose(read(path).samples(), pydicom.dcmread(path).waveform_array(0).T / 1000)


def test_a_truncated_dicom_opens_as_far_as_it_goes(tmp_path):
    path = pydicom.examples.get_path("waveform")
    recording = read(put(tmp_path / "cut.dcm", path.read_bytes()[:150_000]))
    assert "truncated" in recording.warnings[0]
    assert 5000 < recording.n_samples < 6000
    np.testing.assert_array_equal(recording.samples(), read(path).samples(0, recording.n_samples))


def test_a_dicom_image_is_refused():
    with pytest.raises(ReadError, match="no waveform"):
        read(pydicom.examples.get_path("ct"))
