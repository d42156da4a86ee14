"""What the deployment tests share: the shipped files, and ways to run what they describe."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
CONFIG = ROOT / "config"
LOOP = {"id": "pid", "model": "syl-2381", "address": 1}


def read_yaml(path):
    return yaml.safe_load((ROOT / path).read_text(encoding="utf-8"))


def run(*command, **options):
    """The output of a command that must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def running(*command, log, **options):
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        print(log.read_text())


def instructions(dockerfile, word):
    """The arguments of each of a Dockerfile's instructions of one kind."""
    lines = dockerfile.read_text().splitlines()
    return [line.removeprefix(f"{word} ") for line in lines if line.startswith(f"{word} ")]


def commands(dockerfile):
    """What an image runs, and its health check."""
    (start,), (check,) = instructions(dockerfile, "CMD"), instructions(dockerfile, "HEALTHCHECK")
    return json.loads(start), json.loads(check.partition(" CMD ")[2])


def new_venv(folder):
    """Environment variables under which `pip` and `pid2mqtt` are those of a new, empty virtual environment."""
    run(sys.executable, "-m", "venv", folder)
    inherited = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "SUPERVISOR_TOKEN")}
    return inherited | {"VIRTUAL_ENV": str(folder), "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}
