"""The runner, in this process and on real workers."""

import logging
import math
import warnings

import batch_work
import distributed
import pytest

from coindca_core.support.errors import InputError
from coindca_core.workflows.runner import dispatch as runner
from coindca_core.workflows.runner.cluster import Pool, place
from coindca_core.workflows.runner.dispatch import run_tasks
from coindca_core.workflows.runner.tasks import Task


@pytest.fixture
def task(tmp_path):
    def make(name, function, *arguments, memory=0):
        return Task(name, function, arguments, tmp_path / "out" / name, memory)

    return make


def by_name(tasks, **options):
    reports = list(run_tasks(tasks, **options))
    assert sorted(report.name for report in reports) == sorted(task.name for task in tasks)
    return {report.name: report for report in reports}


def test_a_failure_stops_nothing_and_leaves_no_file(task, tmp_path):
    tasks = [task("bad", batch_work.divide, 0), task("text", str, 1), task("good", bytes, 2)]
    reports = by_name(tasks, workers=1)
    assert [report.status for report in reports.values()] == ["failed", "failed", "done"]
    assert "ZeroDivisionError" in reports["bad"].message
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["good"]


def test_an_interrupted_run_resumes(task):
    tasks = [task(str(number), batch_work.square, number) for number in range(3)]
    reports = run_tasks(tasks, workers=1)
    next(reports)
    reports.close()
    assert [r.status for r in run_tasks(tasks, workers=1)] == ["skipped", "done", "done"]
    assert [each.output.read_text() for each in tasks] == ["0", "1", "4"]


def test_warnings_reach_the_report(task):
    def grumble():
        warnings.warn("Not converged.", stacklevel=1)
        return b""

    assert by_name([task("a", grumble)], workers=1)["a"].message == "Not converged."


def test_without_dask_tasks_run_here_but_a_scheduler_is_refused(task, monkeypatch):
    monkeypatch.setattr(runner, "find_spec", lambda name: None)
    seen = []
    by_name([task("a", lambda: seen.append(1) or b"")], workers=4)
    assert seen == [1]
    with pytest.raises(InputError, match="pip install distributed"):
        by_name([], scheduler="unused")


def test_tasks_are_placed_by_memory_and_given_the_spare_cores(task):
    small, large, huge = (task("t", bytes, memory=memory) for memory in (1, 6, 50))
    shared = [Pool(("a", "b", "c", "d"), cores=8, memory=10)]
    assert place(small, shared, {"a": large}) == ("b", 2)
    assert place(large, shared, {}) == ("a", 8)
    assert place(large, shared, {"a": large}) is None
    assert place(huge, shared, {"a": small}) is None
    assert place(huge, shared, {}) == ("a", 8)
    apart = [Pool(("big",), 4, math.inf), Pool(("little",), 2, 5)]
    assert place(small, apart, {}) == ("little", 2)
    assert place(large, apart, {}) == ("big", 4)
    assert place(large, apart, {"big": small}) is None
    assert place(small, [], {}) is None


def test_local_workers_survive_being_killed(task, tmp_path):
    marker = tmp_path / "victim"
    tasks = [
        task("unlucky", batch_work.die_once, marker),
        task("fatal", batch_work.die),
        task("bad", batch_work.divide, 0),
        task("first", batch_work.interval, 0.5, memory=1e15),
        task("second", batch_work.interval, 0.5, memory=1e15),
        task("sockets", batch_work.listening),
    ]
    reports = by_name(tasks, workers=2)
    assert {name for name in reports if reports[name].status != "done"} == {"fatal", "bad"}
    assert "died 3 times" in reports["fatal"].message
    assert tasks[0].output.read_text() != marker.read_text()
    assert float(tasks[3].output.read_text().split()[1]) <= float(
        tasks[4].output.read_text().split()[0]
    )
    assert tasks[5].output.read_text() == "127.0.0.1"


def test_an_existing_cluster_is_used_and_left_running(task):
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    ) as cluster:
        for name in ("first", "second"):
            threads = task(name, batch_work.blas_threads)
            by_name([threads], scheduler=cluster.scheduler_address)
            assert threads.output.read_text() == "{2}"


def test_a_paused_worker_holds_up_nothing(task):
    def pause(dask_worker):
        dask_worker.status = distributed.Status.paused

    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(pause, workers=list(client.scheduler_info()["workers"])[:1])
        tasks = [task(str(number), batch_work.interval, 0) for number in range(4)]
        reports = by_name(tasks, scheduler=cluster.scheduler_address)
    assert [report.status for report in reports.values()] == ["done"] * 4
