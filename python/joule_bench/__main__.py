"""Measures tables, prints them, and with --write puts each between its markers in the page."""

import argparse
import importlib
import pkgutil
import re
import sys
import time
import traceback
from pathlib import Path

from .tables import TABLES, Plot

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "docs" / "reference" / "benchmarks.md"


def replace(file: Path, text: str) -> None:
    partial = file.with_suffix(".partial")
    partial.write_text(text, "utf-8")
    partial.replace(file)


def write(name: str, measured: str | Plot) -> None:
    if isinstance(measured, Plot):
        replace(PAGE.parents[1] / "images" / f"{name}.svg", measured.svg)
        text = f"![{measured.title}](../images/{name}.svg)\n"
    else:
        text = measured
    markers = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    replace(PAGE, markers.sub(lambda old: old[1] + text + old[2], PAGE.read_text("utf-8")))


def succeeds(name: str, writes: bool) -> bool:
    """A table that fails leaves the page as it was."""
    started = time.monotonic()
    try:
        measured = TABLES[name]()
    except (Exception, SystemExit):
        print(f"{name} failed:\n{traceback.format_exc()}", file=sys.stderr, flush=True)
        return False
    text = measured.points if isinstance(measured, Plot) else measured
    print(f"{name}, in {time.monotonic() - started:.0f} s\n\n{text}", flush=True)
    if writes:
        write(name, measured)
    return True


def main() -> None:
    for module in pkgutil.iter_modules([str(HERE)]):
        if module.name != "__main__":
            importlib.import_module(f".{module.name}", __package__)
    on_page = re.findall(r"<!-- (?!end )(\w+) -->", PAGE.read_text("utf-8"))
    if unmatched := set(on_page) ^ set(TABLES):
        raise SystemExit(f"the benchmarks and {PAGE} differ in: {', '.join(sorted(unmatched))}")
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(on_page))
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(unknown)}; there are {', '.join(on_page)}")
    names = arguments.tables or on_page
    if failed := [name for name in names if not succeeds(name, arguments.write)]:
        raise SystemExit(f"failed: {', '.join(failed)}")


main()
