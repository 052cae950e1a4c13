"""Exports, run by the real thing. Each runner takes jobs, and gives each target's two columns."""

import os
import runpy
import shutil
import subprocess
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.formula.translate import Translator

from identify.api.export import Export


@dataclass
class Job:
    export: Export
    points: pd.DataFrame


def run(command, folder, **environment):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, timeout=600
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")


def in_python(jobs, folder):
    for job in jobs:
        functions = runpy.run_path(job.export.path)
        given = {job.export.symbols[name]: cells for name, cells in job.points.items()}
        yield {
            target: np.column_stack(functions[name](**given))
            for target, name in job.export.targets.items()
        }


def _bytes_in_r(name):
    return f"rawToChar(as.raw(base::c({', '.join(map(str, name.encode()))})))"


def in_r(jobs, folder, locale="C.UTF-8"):
    lines = ["options(warn = 2)"]
    for k, job in enumerate(jobs):
        job.points.to_csv(folder / f"points{k}.csv", index=False)
        lines += [
            f'functions <- new.env(); source("{job.export.path.name}", local = functions)',
            f'points <- as.list(read.csv("points{k}.csv", check.names = FALSE))',
        ]
        for j, name in enumerate(job.export.targets.values()):
            result = f"do.call(get({_bytes_in_r(name)}, functions), points)"
            lines.append(f'write.csv({result}, "bounds{k}-{j}.csv", row.names = FALSE)')
    (folder / "run.R").write_text("\n".join(lines))
    run(["Rscript", "--vanilla", "run.R"], folder, LC_ALL=locale)
    for k, job in enumerate(jobs):
        yield {
            target: pd.read_csv(folder / f"bounds{k}-{j}.csv")[["lower", "upper"]].to_numpy(float)
            for j, target in enumerate(job.export.targets)
        }


def recalculated(paths, folder):
    """The first sheet of each workbook, as LibreOffice computes it."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    conversion = ["--convert-to", "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,,,false"]
    run(["soffice", profile, "--headless", *conversion, *map(str, paths)], folder, LC_ALL="C.UTF-8")
    return [pd.read_csv(folder / f"{path.stem}.csv") for path in paths]


def in_a_spreadsheet(jobs, folder):
    paths = [folder / f"filled{k}.xlsx" for k in range(len(jobs))]
    for job, path in zip(jobs, paths, strict=True):
        book = openpyxl.load_workbook(job.export.path)
        sheet = book["Bounds"]
        for row in range(sheet.max_row + 1, len(job.points) + 2):  # as a user copies a row down
            for cell in sheet[2]:
                copy = sheet.cell(row, cell.column, cell.value)
                if cell.data_type == "f":
                    copy.value = Translator(cell.value, cell.coordinate).translate_formula(
                        copy.coordinate
                    )
        sheet.delete_rows(len(job.points) + 2, sheet.max_row)
        for column, name in enumerate(job.export.symbols, 1):
            for row, value in enumerate(job.points.get(name, ()), 2):
                sheet.cell(row, column).value = "?" if np.isnan(value) else value
        book.save(path)
    for job, sheet in zip(jobs, recalculated(paths, folder), strict=True):
        yield {
            target: sheet[[f"{target} lower", f"{target} upper"]].to_numpy(float)
            for target in job.export.targets
        }


RUNNERS = {"py": in_python, "R": in_r, "xlsx": in_a_spreadsheet}
