"""Keeps a terminal's Ctrl-C from a child process."""

import subprocess
from typing import Any

OWN_GROUP: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
"""Arguments for `Popen`. Windows ignores the first, and only Windows has the second."""
