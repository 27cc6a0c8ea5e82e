import os

import pytest

from millplan_service.cores import available_cores

UNIT = "sys/fs/cgroup/system.slice"


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"sys/fs/cgroup/cpu.max": "max 100000"}, 16),
        ({"sys/fs/cgroup/cpu.max": "200000 100000"}, 2),
        ({"sys/fs/cgroup/cpu.max": "50000 100000"}, 1),
        ({"sys/fs/cgroup/cpu.max": "6400000 100000"}, 16),
        ({"proc/self/cgroup": "0::/system.slice/a.service", f"{UNIT}/cpu.max": "250 100"}, 3),
        ({f"sys/fs/cgroup/cpu/cpu.cfs_{n}_us": v for n, v in [("quota", "4"), ("period", "1")]}, 4),
        ({"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1"}, 16),
    ],
)
def test_a_cpu_quota_limits_the_cores(files, cores, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16))
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert available_cores(tmp_path) == cores
