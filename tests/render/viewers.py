"""Measuring a report as pdflatex and Chromium lay it out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

_MEASURE = """<script>addEventListener("load", () => {
  const all = (query) => [...document.querySelectorAll(query)];
  const touch = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  const found = {
    overflowing: all("html, header, p, h2, h3, .scroll, td")
      .filter((e) => e.scrollWidth > e.clientWidth + 1).map((e) => e.textContent.slice(0, 60)),
    overlapping: all("p, tr").filter((e) => [...e.querySelectorAll("math")]
      .map((m) => m.getBoundingClientRect())
      .some((a, i, boxes) => boxes.slice(i + 1).some((b) => touch(a, b)))).length,
    pictures: all("img").map((e) => e.naturalWidth > 0),
    formulas: all("math").filter((e) => e.getBoundingClientRect().width > 0).length,
  };
  document.title = JSON.stringify(found);
})</script>"""


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def pdflatex(source, folder):
    """The log."""
    (folder / "report.tex").write_text(source, "utf-8")
    command = [tool("pdflatex"), "-interaction=nonstopmode", "-no-shell-escape", "report.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120, check=False)
    return done.stdout.decode(errors="replace")


def article(body, packages="amsmath,amssymb,booktabs"):
    """A plain 12 pt article."""
    used = rf"\usepackage{{{packages}}}" if packages else ""
    return (
        f"\\documentclass[12pt]{{article}}{used}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )


def faults_in(log):
    assert "Output written" in log, log[-2000:]
    return re.findall(
        r"^(?:!|Overfull|Missing character|LaTeX Warning: Label `|pdfTeX warning).*",
        log,
        re.MULTILINE,
    )


def chromium(page, folder):
    # The page forbids scripts, and so would forbid the one that measures it.
    page = re.sub(r'<meta http-equiv="Content-Security-Policy".*', "", page)
    (folder / "report.html").write_text(page + _MEASURE, "utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync window-size=1000,800 dump-dom"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [tool("chromium"), *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={folder / 'profile'}", (folder / "report.html").as_uri()]
    done = subprocess.run(command, capture_output=True, timeout=120, check=True)
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout.decode())[1]))
