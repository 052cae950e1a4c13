"""Set up .venv and run a task in it, on any system: python make.py demo|serve|test|slow|lint|lowest

Old Pythons can parse this file, so that it can tell their users what is wrong.
"""

import os
import re
import shutil
import subprocess
import sys

ROOT = os.path.dirname(os.path.abspath(__file__))
OLDEST = (3, 11)
MODEL = "manski-molinari-fatality"
QUICK_TESTS = [
    "tables",
    "spec",
    "commands/test_engine.py",
    "commands/test_systems.py",
    "inference/test_adaptive.py",
    "studies/serology/test_scan.py",
    "numeric/nonlinear/test_solve.py",
    "numeric/rows/test_routes.py",
    "render/documents/test_notebooks.py",
    "render/exports/test_numbers.py",
    "symbolic/equations",
    "symbolic/reals/test_conditions.py",
]
TASKS = {
    "demo": [
        ["idbounds", "derive", MODEL],
        ["idbounds", "evaluate", MODEL, "--data", "models/examples/april-24.csv"],
    ],
    "serve": [["idbounds", "serve"]],
    "test": [["pytest", "-q", "-n", "2"]],
    "slow": [["pytest", "-q", "-n", "2", "-m", "slow"]],
    "lint": [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        ["lint-imports"],
    ],
    "lowest": [["pytest", "-q", "-n", "2"] + ["tests/" + part for part in QUICK_TESTS]],
}


def program(folder, name):
    return os.path.join(folder, "Scripts" if os.name == "nt" else "bin", name)


def is_usable(folder):
    check = "import sys, pip; sys.exit(sys.version_info < %r)" % (OLDEST,)
    try:
        with open(os.devnull, "w") as nowhere:
            return subprocess.call([program(folder, "python"), "-c", check], stderr=nowhere) == 0
    except OSError:
        return False


def create(folder):
    if sys.version_info < OLDEST:
        example = "py -3.13 make.py demo" if os.name == "nt" else "make demo PYTHON=python3.13"
        versions = OLDEST + sys.version_info[:2]
        problem = "idbounds needs Python %d.%d or later, and this is Python %d.%d." % versions
        sys.exit(problem + "\nInstall a newer one and name it, as in: " + example)
    made = False
    try:
        made = subprocess.call([sys.executable, "-m", "venv", "--clear", folder]) == 0
    finally:
        if not made:
            shutil.rmtree(folder, ignore_errors=True)
    if not made:
        sys.exit("%s could not be made, for the reason above." % folder)


def lowest_versions():
    """Each dependency of pyproject.toml at its lower limit."""
    with open(os.path.join(ROOT, "pyproject.toml"), "rb") as file:
        project = file.read().decode().split("[project]")[1]
    # The workbench's framework asks for newer versions of some of the others.
    project = re.sub(r"(?m)^web = .*", "", project)
    return ["%s==%s" % pair for pair in re.findall(r'"([\w\[\].-]+)>=([\d.]+)', project)]


def install(folder, stamp, requirements):
    """Install unless that was done since pyproject.toml last changed."""
    stamp = os.path.join(folder, stamp)
    if not is_usable(folder):
        create(folder)
    if not os.path.exists(stamp) or os.path.getmtime(stamp) < os.path.getmtime("pyproject.toml"):
        run([program(folder, "python"), "-m", "pip", "install", "--quiet"] + requirements)
        open(stamp, "w").close()


def run(command):
    print(" ".join(command))
    sys.stdout.flush()
    code = subprocess.call(command)
    if code:
        sys.exit(code)


def main(arguments):
    if len(arguments) != 1 or arguments[0] not in TASKS:
        sys.exit("usage: python make.py " + "|".join(sorted(TASKS)))
    (task,) = arguments
    os.chdir(ROOT)
    folder = ".venv-lowest" if task == "lowest" else ".venv"
    if task == "demo":
        install(folder, ".runtime", ["--editable", "."])
    elif task == "serve":
        install(folder, ".web", ["--editable", ".[files,web]"])
    elif task == "lowest":
        install(folder, ".dev", ["--editable", ".[dev]", "--no-compile"] + lowest_versions())
    else:
        install(folder, ".dev", ["--editable", ".[dev,web]"])
    # pip compiles what it installs, but not an editable project.
    subprocess.call([program(folder, "python"), "-m", "compileall", "-q", "identify"])
    for command in TASKS[task]:
        run([program(folder, command[0])] + command[1:])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
