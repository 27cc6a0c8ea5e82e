"""Shortens long lists in messages."""

from collections.abc import Sequence


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
