"""Which tests go to one worker, and in which order.

A start of servers costs more than most tests. So the tests that share servers form a group, which
starts them once. Each other file is a group of its own.
"""

import pytest

_GROUP_OF_NAME = {
    "system": "system",
    "scaled": "scaled",
    "postgres": "scaled",
    "postgresql": "scaled",
    "embedded": "embedded",
}
_LONGEST = (
    *("system", "scaled", "embedded"),
    *("api/test_schemathesis.py", "jobs/test_up.py", "cli/test_install.py"),
    *("docs/test_manual.py", "release/test_promises.py", "jobs/test_memory.py"),
)
"""These start first, so that no core is idle at the end."""


def arrange(items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))
    places = {group: place for place, group in enumerate(_LONGEST)}
    items.sort(key=lambda item: places.get(_group(item), len(places)))


def _group(item):
    # `site` and `url` choose their servers by a parameter.
    parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
    used = {*item.fixturenames, *(each for each in parameters if isinstance(each, str))}
    shared = (servers for name, servers in _GROUP_OF_NAME.items() if name in used)
    return next(shared, item.nodeid.partition("::")[0].removeprefix("tests/"))
