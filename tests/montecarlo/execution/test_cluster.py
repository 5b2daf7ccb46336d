"""A real Dask scheduler and two workers, on loopback, each in a folder of its own."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client
from typer.testing import CliRunner

import montecarlo
import rmln
from montecarlo.cli import app
from montecarlo.execution.cluster import connect

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and a function that starts a worker."""
    with ExitStack() as running:

        def start(name, *arguments):
            (home := tmp_path / name).mkdir()
            log = running.enter_context((home / "log").open("w"))
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = running.enter_context(subprocess.Popen(command, cwd=home, stderr=log))
            running.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "scheduler", "--port", "0", "--scheduler-file", card)
        while not (card.exists() and card.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(card.read_text())["address"]
        flags = ("--nthreads", "1", "--no-nanny", "--local-directory", ".")
        yield address, lambda name: start(name, "worker", address, *flags, "--name", name)


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(
    cluster, czt, fixed_design, tmp_path, monkeypatch
):
    address, start_worker = cluster
    with pytest.raises(rmln.InputError, match="no workers"), connect(address, timeout=2):
        pass
    workers = {name: start_worker(name) for name in ("first", "second")}
    # The path is relative, so only this process can open it.
    monkeypatch.chdir(tmp_path)
    Path("past.csv").write_text("H->A\n4100000\n5200000\n5900000\n")
    case = rmln.load_case("one-park", {"demand.history": "past.csv", "policy.co2_target": 0.5})
    grid, options = {"uncertainty.gamma": "0:1:0.05"}, {"samples": 9000, "years": 3}

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        remote = montecarlo.validate(czt, fixed_design, executor=client, explain=False, **options)
        killed = []

        def kill_a_busy_worker(done, total):
            if done >= 2 and not killed:
                known = client.scheduler_info()["workers"]
                busy = [known[w]["name"] for w, tasks in client.processing().items() if tasks]
                for name in busy[:1]:
                    workers[name].kill()
                    killed.append(name)

        swept = montecarlo.sweep(case, grid, executor=client, progress=kill_a_busy_worker)
        assert len(killed) == len(client.nthreads()) == 1

    local = montecarlo.validate(czt, fixed_design, explain=False, **options)
    assert remote.to_dict() == local.to_dict()
    pd.testing.assert_frame_equal(remote.samples, local.samples, check_exact=True)
    pd.testing.assert_frame_equal(remote.years, local.years, check_exact=True)
    pd.testing.assert_frame_equal(swept.table, montecarlo.sweep(case, grid).table, check_exact=True)

    command = ["sweep", "one-park", "--vary", "policy.co2_target=0.4,0.9"]
    command += ["--vary", "carrier.model=least_cost,logit", "--set", "carrier.spread=0.1", "--out"]
    assert not CliRunner().invoke(app, [*command, "here", "--workers", "1"]).exit_code
    monkeypatch.setattr(rmln, "solve", None)  # so the cells cannot be worked in this process
    assert not CliRunner().invoke(app, [*command, "there", "--scheduler", address]).exit_code
    assert Path("here/sweep.csv").read_bytes() == Path("there/sweep.csv").read_bytes()


@pytest.mark.parametrize(
    "form", ["tcp://127.0.0.1:{}", "tpc://127.0.0.1:{}", "tls://127.0.0.1:{}", ""]
)
def test_an_address_with_no_scheduler_is_bad_input(form):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = form.format(silent.getsockname()[1])
        with pytest.raises(rmln.InputError, match="cannot connect"), connect(address, timeout=0.5):
            pass


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = CliRunner().invoke(app, ["run", "one-park", "--scheduler", "tcp://127.0.0.1:1"])
    assert result.exit_code == 2
    assert "dask extra" in result.stderr
