"""Makes tiny problems take the shortcuts that otherwise only large ones need."""

import math
from contextlib import contextmanager
from unittest.mock import patch

from hypothesis import strategies as st

from millplan_compartments.common.solver import workspace
from millplan_compartments.cutting.solver import master
from millplan_compartments.knapsack.solver import data, pricing
from millplan_optim.deadline import Deadline

TABLES = st.fixed_dictionaries(
    {
        "columns": st.sampled_from([2, 4, 9, 2500]),
        "layers": st.sampled_from([0, 12]),
        "frames": st.sampled_from([1000, 1000, 6]),
    }
)
STEPS = st.sampled_from([20_000, 30, 1])


@contextmanager
def crude_tables(columns, layers, frames):
    """Few columns round strips down to nothing, and no layers leave the knives out."""

    def build(*arguments):
        return workspace.build_workspace(*arguments[:6], columns, *arguments[7:])

    with (
        patch.multiple(
            workspace, _MOST_LAYERS=layers, _MOST_COIL_LAYERS=layers, _MOST_FRAMES=frames
        ),
        patch.object(data, "build_workspace", build),
        patch.object(pricing, "build_workspace", build),
        patch.object(master, "build_workspace", build),
    ):
        yield


@contextmanager
def tuned(tuning, **changes):
    """Every module holds the same frozen instance, so its fields are changed in place."""
    with patch.dict(vars(tuning), changes):
        yield


class Countdown(Deadline):
    """Passes after so many looks at it, which is at the same step on every machine."""

    def __init__(self, looks):
        super().__init__()
        self._looks = looks

    @property
    def seconds_left(self):
        self._looks -= 1
        return math.inf if self._looks >= 0 else 0.0

    def stage(self, seconds=math.inf, share=1.0):
        return self
