"""Every goal is answered, and memory levels off, under a long mix of good and bad goals."""

import time

from joule_tools import soak as soaking
from joule_tools.client import Client
from joule_tools.domain import own_domain
from joule_tools.nodes import Nodes
from joule_tools.tasks import TASKS

from .tables import markdown, table

GOALS = 5000
ENDS = ("succeeded", "aborted", "canceled", "rejected")
MEMORY_AFTER = range(1000, GOALS + 1, 1000)
# Over the last 3,000 goals. By then each planner's store of results is full.
MOST_GROWTH_MB = 1.0


@table
def soak() -> str:
    started = time.monotonic()
    with own_domain() as domain, Nodes(domain) as nodes, Client(domain) as client:
        found = soaking.run(nodes, client, GOALS)
    sizes = [next(mb for ended, mb in found.resident_mb if ended >= n) for n in MEMORY_AFTER]
    if any(sizes[-1][task] - sizes[1][task] > MOST_GROWTH_MB for task in TASKS):
        raise SystemExit(f"memory does not level off: {sizes}")
    rows = [
        [
            f"`{task}_planner`",
            *(found.ends[task, end] for end in ENDS),
            ", ".join(f"{mb[task]:.1f}" for mb in sizes),
        ]
        for task in TASKS
    ]
    header = ["Node", *map(str.capitalize, ENDS), "Resident MB after each 1,000 goals"]
    return (
        f"{markdown(header, rows)}\n{found.ends.total():,} of {GOALS:,} goals ended, in "
        f"{time.monotonic() - started:.0f} s with {found.map_changes} changes of map.\n"
    )
