"""The time shares and efforts of the knapsack's search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    steps: tuple[int, ...] = (20_000, 1_000_000, 8_000_000)
    """Each branch and bound is given more, up to what ends within a fraction of a second."""
    compartment_steps: int = 20_000
    """For the best filling of one compartment, where the tables are nearly exact."""
    table_size: tuple[int, int] = (25_000_000, 25_000)
    """Cells in all, and across the coil. They are filled once, so they can be large."""
    pricing_table_size: tuple[int, int] = (3_000_000, 5000)
    """These are filled in every round of column generation."""
    heuristic_columns: int = 1500
    """The paper's heuristics only choose widths on this grid. They fill them exactly."""
    greedy_share: float = 0.3
    """Of the time left. A greedy layout gives the longer searches something to prune with."""
    pricing_share: float = 0.5
    """Prices are of no use without time to choose by them."""
    choice_shares: tuple[float, float] = (0.9, 0.3)
    """For a full list of compartments, which can give a proof, and for a partial one."""
    first_loss: float = 2e-4
    """A share of the bound. Short lists come first, since their layouts narrow the gap cheaply."""
    most_listed: int = 30_000
    """With more compartments than this, the linear model is the smaller one."""
    most_variables: int = 150_000
    """A larger linear model would take more memory than it is likely to repay."""


TUNING = Tuning()
