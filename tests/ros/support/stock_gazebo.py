"""Runs an exported world as it is, with its own plugins, under Gazebo's Python.

Usage: stock_gazebo.py WORLD.sdf SCRIPT. The script is JSON: a list of phases, each with its
`seconds`, and optionally a `command` [m/s, rad/s] that is repeated throughout, a topic to `signal`
first, and topics to `hear`. For each phase, a line of JSON says how it ended.
"""

import json
import math
import os
import struct
import sys
import time
from queue import SimpleQueue

from gz import math7, sim8  # noqa: F401 (math7 registers the type of a pose)

from joule_sim.gazebo_server.transport import Transport, touching_models

ROBOT = "/model/husky"
COMMAND_PERIOD_S = 0.1
PATIENCE_S = 120


def twist(speed_mps, yaw_rate_rps):
    """A gz.msgs.Twist without a zero byte, at which the C interface would cut it."""
    x, z = (
        struct.pack("<d", value or 1e-9).replace(b"\0", b"\1")
        for value in (speed_mps, yaw_rate_rps)
    )
    return b"\x12\x09\x11" + x + b"\x1a\x09\x21" + z


class Run:
    def __init__(self, file):
        self.transport, self.ecm, self.contacts = Transport(), None, []
        self.fixture = sim8.TestFixture(file)
        self.fixture.on_pre_update(self.before_step)
        self.fixture.finalize()
        self.fixture.server().run(True, 1, False)
        self.transport.subscribe(f"{ROBOT}/contacts", self.contacts.append)

    def before_step(self, info, ecm):
        self.ecm, self.step_s = ecm, info.dt.total_seconds()

    def pose(self):
        world = sim8.World(sim8.world_entity(self.ecm))
        model = sim8.Model(world.model_by_name(self.ecm, "husky"))
        return sim8.Link(model.canonical_link(self.ecm)).world_pose(self.ecm)

    def phase(self, seconds, command=None, signal=None, hear=()):
        heard = {topic: SimpleQueue() for topic in hear}
        for topic, queue in heard.items():
            self.transport.subscribe(topic, queue.put)
        if signal:
            self.transport.publish(signal, b"\x10\x01", "gz.msgs.Boolean")
        start, turned, cpu_s = self.pose(), 0, time.process_time()
        for _ in range(round(seconds / COMMAND_PERIOD_S)):
            if command:
                self.transport.publish(f"{ROBOT}/cmd_vel", twist(*command), "gz.msgs.Twist")
            yaw = self.pose().yaw()
            self.fixture.server().run(True, round(COMMAND_PERIOD_S / self.step_s), False)
            turned += math.remainder(self.pose().yaw() - yaw, math.tau)
        end = self.pose()
        pairs = [pair for message in self.contacts[:] for pair in touching_models(message)]
        return {
            "cpu_s": time.process_time() - cpu_s,
            "at": [end.x(), end.y(), end.z()],
            "moved_m": end.pos().distance(start.pos()),
            "turned": turned,
            "touched": sorted({name for pair in pairs for name in pair} - {"husky"}),
            "heard": {topic: queue.get(timeout=PATIENCE_S).hex() for topic, queue in heard.items()},
        }


if __name__ == "__main__":
    run = Run(sys.argv[1])
    for phase in json.loads(sys.argv[2]):
        print(json.dumps(run.phase(**phase)), flush=True)
    os._exit(0)  # the renderer does not always shut down
