"""Time and peak memory of the national build, beside a script that does only its reading and writing.

Usage: python benchmarks/national_build.py FOLDER

FOLDER holds denmark/ and io_baseline.py. Needs Linux or macOS.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CONFIG = Path(__file__).parent.parent / "configs/denmark.toml"
ROUNDS = 3


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak GB of one whole Python process."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "map")
        export = ("-m", "resmap", "export", out, "--overwrite")
        jobs = {
            "io_baseline.py": (folder / "io_baseline.py",),
            "build": ("-m", "resmap", "build", CONFIG, "--data", folder / "denmark", "--out", out),
            "export Aarhus": (*export, Path(scratch, "aarhus.shp"), "--municipality", "Aarhus"),
            "export Denmark": (*export, Path(scratch, "denmark.shp")),
        }
        measure(*jobs["build"])  # Compiles the kernels, if they are not yet.
        rounds = [{name: measure(*job) for name, job in jobs.items()} for _ in range(ROUNDS)]
    seconds = {name: statistics.median(one[name][0] for one in rounds) for name in jobs}
    print(f"Median of {ROUNDS} rounds on {os.cpu_count()} cores")
    for name in jobs:
        ratio, peak = seconds[name] / seconds["io_baseline.py"], max(one[name][1] for one in rounds)
        print(f"{name:<16}{seconds[name]:6.1f} s {ratio:6.2f} x baseline {peak:6.2f} GB")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
