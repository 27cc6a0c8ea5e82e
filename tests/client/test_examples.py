import re
import subprocess
import sys

from tests.support import ROOT
from tests.system import environment


def output_of(name, system):
    env = environment(url=system.url, api_key=system.key)
    command = [sys.executable, ROOT / "examples" / name]
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_heat_is_cast(system):
    summary, *casts = output_of("orders_to_casts.py", system).splitlines()
    heats = [heat for cast in casts for heat in cast.partition("cast ")[2].split(" > ")]
    assert len(set(heats)) == len(heats) == int(re.search(r"(\d+) heats", summary)[1])


def test_the_furniture_plant_works_all_week(system):
    days = output_of("furniture_week.py", system).splitlines()
    assert len(days) == 5 and sum("nothing" not in day for day in days) >= 3


def test_the_rush_order_leaves_the_floor_alone(system):
    kept, *changes = output_of("slitting_rush_order.py", system).splitlines()
    assert int(kept.removeprefix("coils kept:")) >= 1
    assert any(line.startswith("added Coil") and "RUSH" in line for line in changes)
