import os
import shlex
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from identify.errors import IdentifyError
from identify.studies.serology import scan
from identify.studies.serology.api import serology
from identify.work import cluster as dask_cluster
from identify.work import local, remote
from identify.work.dispatch import run_all, spread_over
from identify.work.job import Job, Stopped
from tests.studies.serology.enumeration import VALIDATION
from tests.work.planted import crash, step


@pytest.fixture(autouse=True)
def many_chunks(monkeypatch):
    monkeypatch.setattr(scan, "_CHUNK", 1000)


def members(**options):
    result = serology("35/846", *VALIDATION, fpr="0:0.05:51", tpr="0.6:1:31", **options)
    return np.array(result.members).tolist()


def test_threads_give_the_same_set():
    with ThreadPoolExecutor(2) as threads:
        assert members(executor=threads) == members()


def test_workers_give_the_same_set(monkeypatch):
    here = members()
    monkeypatch.setenv("IDBOUNDS_WORKERS", "2")
    monkeypatch.setattr(local.LocalRun, "_try_here", lambda self: None)
    assert members() == here


def test_a_scan_whose_worker_dies_gives_a_message(monkeypatch):
    monkeypatch.setenv("IDBOUNDS_WORKERS", "2")
    monkeypatch.setattr(scan, "_CHUNK", 10**9)
    monkeypatch.setattr(scan, "Job", lambda *_, **__: Job(crash))
    with pytest.raises(IdentifyError, match="lost its workers"):
        members()


@pytest.fixture(scope="module")
def cluster():
    """Two worker processes on this machine, each started again if it dies."""
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            env={"IDBOUNDS_WORKERS": "1"},
        ) as local_cluster,
        distributed.Client(local_cluster, set_as_default=False) as client,
    ):
        yield client


def kill_a_worker(client):
    psutil = pytest.importorskip("psutil")
    victim = psutil.Process(min(client.run(os.getpid, on_error="ignore").values()))
    victim.kill()
    psutil.wait_procs([victim], timeout=10)
    assert not victim.is_running()


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_set(cluster):
    killed_with_chunks_left = []

    def kill_once(stage, done, total):
        if not killed_with_chunks_left:
            kill_a_worker(cluster)
            killed_with_chunks_left.append(total - done)

    found = members(executor=cluster.scheduler.address, progress=kill_once)
    assert killed_with_chunks_left[0] > 20
    assert found == members()


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_rows(cluster, idbounds, monkeypatch):
    line = shlex.split("evaluate manski-molinari --set t=0.1 --sweep r=0:1:41 --method lp")
    here, run_on, places = idbounds(*line), remote.run_on, []

    def interrupted(executor, job, items, finished, warned):
        def kill_once(place, result):
            if not places:
                kill_a_worker(cluster)
            places.append(place)
            finished(place, result)

        run_on(executor, job, items, kill_once, warned)

    monkeypatch.setattr(remote, "run_on", interrupted)
    assert idbounds(*line, "--scheduler", cluster.scheduler.address).out == here.out
    assert sorted(places) == list(range(41))


def test_on_a_cluster_too_a_hang_or_a_crash_costs_one_item(cluster):
    with spread_over(cluster.get_executor(pure=False)):
        found = run_all(Job(step, seconds=0), ["hang", "crash", 3])
    assert found[:2] == [Stopped(False, "so far"), Stopped(True, "so far")] and found[2][0] == 3


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer_gives_a_message(monkeypatch, listening):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        with pytest.raises(IdentifyError, match="cannot reach a Dask scheduler"):
            members(executor=f"tcp://127.0.0.1:{port.getsockname()[1]}")


@pytest.mark.parametrize(
    ("address", "message"),
    [("", "not an address"), ("tcp://", "not an address"), ("bogus://127.0.0.1:1", "bogus")],
)
def test_a_malformed_address_gives_a_message(address, message):
    pytest.importorskip("distributed")
    with pytest.raises(IdentifyError, match=message):
        members(executor=address)


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(IdentifyError, match=r"\.\[dask\]"):
        members(executor="")
