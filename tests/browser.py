import shutil

import pytest


def find_chromium():
    """Without its windows, if that is installed: it opens a page in a fifth of the CPU time."""
    found = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    return found or pytest.skip("This needs Chromium: apt-get install chromium-headless-shell")
