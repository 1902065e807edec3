"""Helpers for tests that run whole sweeps."""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]


def tables(folder):
    """The bytes of every CSV and JSONL file."""
    found = {p.name: p.read_bytes() for p in folder.iterdir() if p.suffix in (".csv", ".jsonl")}
    assert found
    return found


def papers_tables():
    return tables(ROOT / "results" / "paper")


def rows(table, delimiter=","):
    with table.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def status(patchsweep, *options):
    return json.loads(patchsweep("status", *options, "--format", "json").stdout)


def write_script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def with_fault(fault):
    return os.environ | {"PYTHONPATH": str(ROOT / "tests" / "faults"), "FAULT": fault}


def start(*arguments, **options):
    command = [sys.executable, "-m", "patchsweep", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes | options)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
