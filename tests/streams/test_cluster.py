import os
import signal
import subprocess
import sys

import dask.dataframe as dd
import psutil
import pytest

import subcover as sc
from subcover.cluster.clients import connected

pytestmark = pytest.mark.usefixtures("streamed")


def test_workers_on_loopback_do_what_one_machine_does_though_one_dies(pairs, folder, cli, write):
    table, costs = pairs(banded=True)
    parts, costs = folder(table, 20), dict(costs.iter_rows())
    alone = sc.run(sc.read(parts))
    with connected("local") as client:
        ours = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listening = [c for each in ours for c in each.net_connections() if c.status == "LISTEN"]
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
        assert not client.cluster.scheduler.http_application.applications

        victims = list(client.run(os.getpid).values())[:1]

        def kill(done, _):
            if done == 8 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        plan = sc.run(sc.read(parts, cluster=client), progress=kill)
        assert (victims, plan.purchases, plan.demands) == ([], alone.purchases, 1500)

        found = sc.solve(sc.read(parts, cluster=client), iterations=200)
        assert found.selected == sc.solve(sc.read(parts), iterations=200).selected

        frame = dd.from_pandas(table.to_pandas(), npartitions=7).persist()
        typed = sc.run(sc.read(frame, cluster=client, costs=costs))
        assert typed.view.passed
        assert typed.selected == list(
            map(int, sc.run(sc.read(parts), {str(k): v for k, v in costs.items()}).selected)
        )

        address = client.scheduler.address
        assert cli("run", parts, "--cluster", address, "--json").json["selected"] == alone.selected
        assert "not used" in cli("run", "examples/demands.csv", "--cluster", address).err
        write("parts/part-20.csv", "demand,candidate\n9999,1\n,2\n")
        assert "part-20.csv, line 3" in cli("run", parts, "--cluster", address).err


def test_a_dask_frame_needs_no_client(pairs, monkeypatch):
    table = pairs(100)[0].to_pandas()
    frame = dd.from_pandas(table, npartitions=3)
    streamed = sc.run(sc.read(frame))
    monkeypatch.setattr("subcover.applications.streaming.MOST_HELD", 10**6)
    assert (
        streamed.purchases == sc.run(sc.read(frame)).purchases == sc.run(sc.read(table)).purchases
    )


def test_dask_is_imported_only_for_the_flag(pairs, folder):
    code = "import sys; from subcover.cli import execute; execute(sys.argv[1:]); "
    code += "sys.exit(bool({'dask', 'distributed'} & set(sys.modules)))"
    command = [sys.executable, "-c", code, "run", folder(pairs(50)[0])]
    assert subprocess.run(command, capture_output=True).returncode == 0


def test_the_flag_works_from_a_shell_and_prints_nothing_of_dask(pairs, folder):
    command = [sys.executable, "-m", "subcover", "run", folder(pairs(50)[0])]
    alone, shared = (
        subprocess.run([*command, *flags], capture_output=True, text=True)
        for flags in ([], ["--cluster", "local"])
    )
    assert (shared.returncode, shared.stdout, shared.stderr) == (0, alone.stdout, "")


def test_a_missing_extra_and_a_bad_address_are_named(cli, monkeypatch):
    command = "run", "examples/demands.csv", "--cluster"
    assert "no scheduler answers" in cli(*command, "nonsense://").err
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[cluster]"' in cli(*command, "local").err
