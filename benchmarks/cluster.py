"""A build on a Dask cluster of two workers on this machine, and the share of the work that stays with the caller."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from benchmarks.national import stages
from benchmarks.processes import show
from benchmarks.setting import Setting

COMMON = [
    "--host",
    "127.0.0.1",
    "--no-dashboard",
    "--dashboard-address",
    "127.0.0.1:0",
    "--scheduler-file",
    "dask.json",
]
WORKER = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", "."]
WAIT = "import distributed; distributed.Client(scheduler_file='dask.json', timeout=60).wait_for_workers(2, timeout=60)"


@contextmanager
def two_workers(folder: Path) -> Iterator[tuple[str, list[psutil.Process]]]:
    """Yield the scheduler's address, and its process and the workers'."""
    roles = (["scheduler", "--port", "0"], WORKER, WORKER)
    commands = [[sys.executable, "-m", "dask", *role, *COMMON] for role in roles]
    processes = [psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for command in commands]
    try:
        subprocess.run([sys.executable, "-c", WAIT], cwd=folder, check=True)
        yield json.loads((folder / "dask.json").read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def report(setting: Setting) -> None:
    folder = setting.map_folder.with_name("dask")
    folder.mkdir()
    with two_workers(folder) as (address, processes):
        before = [sum(process.cpu_times()[:2]) for process in processes]
        run = setting.build(folder / "map", "--scheduler", address)
        scheduler, *workers = (sum(one.cpu_times()[:2]) - start for one, start in zip(processes, before, strict=True))
    show("full build on two workers", [run])
    print(f"{'':<36}{stages(run)}")
    share = run.cpu_seconds / (run.cpu_seconds + scheduler + sum(workers))
    print(
        f"CPU seconds: {run.cpu_seconds:.1f} in the caller, {scheduler:.1f} in the scheduler, {sum(workers):.1f} in "
        "the workers"
    )
    print(f"The caller does {100 * share:.1f} % of the work")
