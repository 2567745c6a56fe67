"""A ROS domain that nothing else on this machine is using."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

# 0 is everyone's default, and above 101 a domain's ports are among those that Linux hands out.
DOMAINS = range(1, 102)

# DDS gives each domain 250 ports. The first participant takes one at a known offset.
FIRST_PORT, PORTS_PER_DOMAIN, FIRST_PARTICIPANT = 7400, 250, 10


@contextmanager
def own_domain() -> Iterator[int]:
    """Reserves a domain by holding its last port, which the system frees however we end."""
    for domain in random.sample(DOMAINS, len(DOMAINS)):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        ports = FIRST_PORT + PORTS_PER_DOMAIN * domain
        with socket.socket(type=socket.SOCK_DGRAM) as claim:
            try:
                claim.bind(("127.0.0.1", ports + PORTS_PER_DOMAIN - 1))
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", ports + FIRST_PARTICIPANT))
            except OSError:
                continue
            yield domain
            return
    raise OSError("every ROS domain on this machine is in use")
