import multiprocessing
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from identify.errors import IdentifyError
from identify.inference.serology import cluster as dask_cluster
from identify.inference.serology import scan
from identify.inference.serology.api import serology
from identify.inference.serology.executors import LocalCores, run_chunks
from tests.inference.serology.enumeration import VALIDATION

several_cores = pytest.mark.skipif(LocalCores()._cores == 1, reason="one core starts no pool")


@pytest.fixture(autouse=True)
def many_chunks(monkeypatch):
    monkeypatch.setattr(scan, "_CHUNK", 1000)


def members(**options):
    result = serology("35/846", *VALIDATION, fpr="0:0.05:51", tpr="0.6:1:31", **options)
    return np.array(result.members).tolist()


def test_threads_give_the_same_set():
    with ThreadPoolExecutor(2) as threads:
        assert members(executor=threads) == members()


@several_cores
def test_a_pool_gives_the_same_set_and_leaves_no_process():
    before = set(multiprocessing.active_children())
    with LocalCores(patience=0) as cores:
        assert members(executor=cores) == members()
        assert cores.submit(os.getpid).result() != os.getpid()
    assert set(multiprocessing.active_children()) <= before


def test_a_short_job_starts_no_pool():
    with LocalCores() as cores:
        assert cores.submit(os.getpid).result() == os.getpid()


@several_cores
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from identify.inference.serology.executors import LocalCores\n"
        "with LocalCores(patience=0) as cores:\n"
        "    print(cores.submit(abs, -3).result())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("3\n", "")


@several_cores
def test_a_pool_whose_worker_dies_gives_a_message():
    with LocalCores(patience=0) as cores, pytest.raises(IdentifyError, match="lost its workers"):
        run_chunks(cores, os._exit, [1], lambda *_: None)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_set():
    distributed = pytest.importorskip("distributed")
    psutil = pytest.importorskip("psutil")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim = psutil.Process(min(client.run(os.getpid).values()))
        killed_with_chunks_left = []

        def kill_once(stage, done, total):
            if not killed_with_chunks_left:
                victim.kill()
                killed_with_chunks_left.append(total - done)

        found = members(executor=cluster.scheduler_address, progress=kill_once)
        psutil.wait_procs([victim], timeout=10)
        assert not victim.is_running()
    assert killed_with_chunks_left[0] > 20
    assert found == members()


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
    with pytest.raises(IdentifyError, match=r"idbounds\[dask\]"):
        members(executor="")
