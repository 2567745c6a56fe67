import json
import subprocess
from pathlib import Path

SCENARIO = Path(__file__).with_name("site.yaml")


def test_the_round_keeps_clear_of_the_shelf() -> None:
    command = ["joule-simulate", str(SCENARIO), "--json", "--least-clearance-m", "0.1"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    [robot] = json.loads(done.stdout)["robots"]
    assert robot["lowest_soc"] > 0.45
