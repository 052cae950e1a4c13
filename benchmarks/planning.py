"""`plan`, `weakest` and a frontier as whole commands, against `evaluate` on the same data.

Run with `python benchmarks/planning.py`. Each command starts with an empty cache.
"""

import os
import subprocess
import sys
import tempfile
import time

NEW_YORK = ["manski-molinari", "--example", "--where", "place=New York"]
VITAMIN_A = ["non-compliance", "--example", "--target", "effect"]
TRIMMING = ["trimming", "--example"]
QUESTIONS = [
    (NEW_YORK, "plan"),
    (NEW_YORK, "plan --width 0.3"),
    (NEW_YORK, "weakest --upper 0.65"),
    (NEW_YORK, "breakdown --vary U --vary L --lower 0.016"),
    (VITAMIN_A, "plan"),
    (VITAMIN_A, "plan --sample-size 1000 --measure P(Y(X=1))"),
    (VITAMIN_A, "weakest --upper 0.01"),
    (TRIMMING, "plan"),
    (TRIMMING, "weakest --upper 2"),
]


def seconds(arguments):
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "identify", *arguments],
            env={**os.environ, "IDBOUNDS_CACHE": cache},
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - started


def main():
    for data, question in QUESTIONS:
        command, *flags = question.split()
        baseline, ours = seconds(["evaluate", *data]), seconds([command, *data, *flags])
        print(f"{data[0]:17}{question:46}{ours:6.1f} s{ours / baseline:6.1f} times evaluate")


if __name__ == "__main__":
    main()
