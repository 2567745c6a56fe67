"""Runs the `joule` command that was built with the nodes."""

import json
import subprocess
from pathlib import Path

from .convert import Json
from .nodes import executable

NO_PLAN, BAD_INPUT = 1, 2


class JouleError(Exception):
    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


def joule(*arguments: str | Path) -> str:
    """The command's standard output."""
    command = [executable("joule"), *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        message = (done.stdout + done.stderr).strip().removeprefix("error: ")
        raise JouleError(message, done.returncode)
    return done.stdout


def joule_json(*arguments: str | Path) -> Json:
    """The first line of the command's output."""
    line: Json = json.loads(joule(*arguments).partition("\n")[0])
    return line


def write_json(file: Path, content: Json) -> Path:
    """Writes one line, atomically. It serves as a scenario file too, since JSON is YAML."""
    return write_text(file, json.dumps(content, ensure_ascii=False) + "\n")


def write_text(file: Path, text: str) -> Path:
    """Atomically."""
    partial = file.with_name(file.name + ".partial")
    partial.write_text(text, "utf-8")
    return partial.replace(file)
