import multiprocessing
import os
import socket
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgviewer
from ecgviewer.errors import CancelledError
from ecgviewer.export import ExportOptions
from ecgviewer.export.cohort import cluster, job, run, run_cohort, workers
from ecgviewer.export.cohort.naming import record_names
from tests.export.helpers import CLASSICAL, contents
from tests.synthetic import ecg, write_wfdb


@pytest.fixture
def paths(tmp_path):
    made = []
    for folder, name, bpm in (("a", "same", 60), ("b", "same", 80), ("b", "alone", 100)):
        (tmp_path / folder).mkdir(exist_ok=True)
        made.append(write_wfdb(tmp_path / folder, ecg(seconds=6, fs=250, bpm=bpm, leads=1), name))
    return made


@pytest.fixture
def in_this_process(monkeypatch):
    """Starting a worker takes seconds, so only the tests of workers do."""
    monkeypatch.setattr(run, "in_workers", lambda jobs, _: (job.run_job(each) for each in jobs))


def cohort(paths, out, settings=CLASSICAL, options=ExportOptions(), **more):  # noqa: B008
    return run_cohort(paths, out, settings, options, **more)


def redone(*arguments, **keywords):
    return [outcome.record for outcome in cohort(*arguments, **keywords) if not outcome.resumed]


def test_namesakes_are_kept_apart_and_a_bad_file_stops_nothing(paths, tmp_path, out, in_this_process):
    (tmp_path / "empty.edf").touch()
    twice = paths[2].with_suffix(".dat")
    cohort([tmp_path / "empty.edf", *paths, twice], out, options=ExportOptions(parquet=True))
    table = pd.read_csv(out / "cohort.csv")
    assert list(table.record) == ["a/same", "b/same", "alone"]
    assert list(table.file) == [str(path) for path in paths]
    assert list(table.heart_rate_bpm) == pytest.approx([60, 80, 100], abs=2)
    for row in table.itertuples():
        assert pd.read_csv(out / f"{row.record}.features.csv").rr_ms[0] == row.rr_ms
    assert list(pd.read_parquet(out / "cohort.parquet").rr_ms) == list(table.rr_ms)
    (failure,) = pd.read_csv(out / "failures.csv").itertuples()
    assert failure.file == str(tmp_path / "empty.edf")
    assert "it is empty" in failure.cause


def test_names_say_where_a_namesake_came_from():
    paths = ["/d/x.hea", "/d/x.csv", "/d/sub/X.hea", "/d/sub/y.hea"]
    assert record_names([Path(path) for path in paths]) == ["x_hea/x", "x_csv/x", "sub/X", "y"]


@given(
    st.sets(
        st.lists(st.sampled_from(["a", "A", "a_csv", "2", "a.csv", "a.hea"]), min_size=1, max_size=3).map(
            tuple
        )
    )
)
def test_no_two_recordings_share_a_name_even_where_case_is_ignored(parts):
    names = record_names([Path("/", *each) for each in sorted(parts)])
    assert len({name.casefold() for name in names}) == len(parts)
    assert not any(PurePosixPath(name).is_absolute() or ".." in name for name in names)


def test_an_interrupted_run_resumes_to_the_same_files(paths, tmp_path, out, in_this_process):
    def stop(share):
        if share > 0.5:
            raise CancelledError

    with pytest.raises(CancelledError):
        cohort(paths, out, progress=stop)
    assert not (out / "cohort.csv").exists()
    assert redone(paths, out) == ["alone"]
    cohort(paths, tmp_path / "uninterrupted")
    assert contents(out) == contents(tmp_path / "uninterrupted")


def test_a_record_is_redone_when_anything_that_it_depends_on_changes(paths, out, in_this_process):
    cohort(paths, out)
    assert redone(paths, out) == []
    with ecgviewer.open(paths[0], settings=CLASSICAL) as review:
        review.relabel(1, "V")
        assert redone(paths, out) == ["a/same"]
        assert pd.read_csv(out / "cohort.csv").n_V[0] > 0
        review.undo()
        assert redone(paths, out) == ["a/same"]
    write_wfdb(paths[1].parent, ecg(seconds=6, fs=250, leads=1), "same")
    (out / "alone.summary.csv").unlink()
    assert redone(paths, out) == ["b/same", "alone"]
    other = replace(CLASSICAL, notch="50")
    assert redone(paths, out, other) == ["b/same", "alone"]  # The review keeps its own settings.
    assert redone(paths, out, other, overrides={"notch": "50"}) == ["a/same"]
    assert redone(paths[2:], out, other, ExportOptions(windows=False)) == ["alone"]
    assert redone(paths[2:], out, other, ExportOptions(windows=False), force=True) == ["alone"]


def test_replacing_another_recordings_export_is_pointed_out(paths, out):
    cohort(paths[:1], out)
    (outcome,) = cohort(paths[1:2], out)
    assert str(paths[0]) in outcome.warnings[-1]


def test_a_fault_in_the_program_fails_one_record_only(paths, out, in_this_process, monkeypatch):
    export = job.export_review
    monkeypatch.setattr(
        job,
        "export_review",
        lambda review, *more: export(review, *more) if "same" in review.recording.name else 1 / 0,
    )
    errors = [outcome.error for outcome in cohort(paths[::-1], out)]
    assert "ZeroDivisionError" in errors[0]
    assert errors[1:] == [None, None]


def test_a_recording_called_cohort_is_not_overwritten(tmp_path):
    (tmp_path / "cohort.csv").write_text("1\n2\n")
    with pytest.raises(ecgviewer.ExportError, match="overwrite the recording"):
        cohort([tmp_path / "cohort.csv"], tmp_path)


@pytest.fixture
def local_result(paths, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "in_workers", lambda jobs, _: (job.run_job(each) for each in jobs))
        cohort(paths, tmp_path / "local")
    return contents(tmp_path / "local")


def test_a_killed_workers_record_goes_to_a_new_one(paths, out, local_result):
    killed = []

    def kill_once(_):
        if not killed:
            killed.extend(multiprocessing.active_children())
            killed[0].kill()

    cohort(paths, out, jobs=1, progress=kill_once)
    assert len(killed) == 1
    assert contents(out) == local_result
    assert not multiprocessing.active_children()


def _die_on_request(pipe):
    while (each := pipe.recv()).record != "b/same":
        pipe.send(job.Outcome(each.path, each.record))
    os._exit(1)


@pytest.mark.skipif(
    "fork" not in multiprocessing.get_all_start_methods(), reason="the stand-in worker is forked"
)
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_record_that_kills_every_worker_fails_alone(paths, monkeypatch):
    fork = multiprocessing.get_context("fork")
    monkeypatch.setattr(multiprocessing, "get_context", lambda _: fork)
    monkeypatch.setattr(workers, "_serve", _die_on_request)
    jobs = [job.Job(path, name, None) for path, name in zip(paths, record_names(paths), strict=True)]
    errors = {each.record: each.error for each in workers.in_workers(jobs, 2) if each}
    assert "worker died" in errors.pop("b/same")
    assert errors == {"a/same": None, "alone": None}


def test_a_cluster_that_loses_a_worker_gives_the_local_result(paths, out, local_result):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "silence_logs": 100}
    killed = []
    with distributed.LocalCluster(host="127.0.0.1", local_directory=out.parent / "dask", **options) as local:

        def kill_a_busy_worker(_):
            busy = [address for address, worker in list(local.scheduler.workers.items()) if worker.processing]
            if busy and not killed:
                killed.append(
                    next(each.pid for each in local.workers.values() if each.worker_address == busy[0])
                )
                os.kill(killed[0], 9)

        cohort(paths, out, scheduler=local.scheduler_address, progress=kill_a_busy_worker)
    assert killed
    assert contents(out) == local_result


def test_a_scheduler_that_does_not_answer_is_named(paths, out, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ecgviewer.ExportError, match=f"No Dask scheduler answers at {address}"):
            cohort(paths, out, scheduler=address)
