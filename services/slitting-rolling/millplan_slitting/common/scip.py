"""SCIP's settings for small programmes that come with a good plan."""

_IDLE_HEURISTICS = (
    "adaptivediving alns clique conflictdiving crossover distributiondiving farkasdiving feaspump "
    "fracdiving gins guideddiving intshifting linesearchdiving locks objpscostdiving pscostdiving "
    "randrounding rens rins rootsoldiving shifting vbounds veclendiving zirounding"
)
PLAIN_BRANCHING = (
    "separating/maxrounds = 0",
    "conflict/enable = FALSE",
    "branching/relpscost/maxreliable = 1",
    "branching/relpscost/inititer = 10",
    *(f"heuristics/{name}/freq = -1" for name in _IDLE_HEURISTICS.split()),
)
"""Many cheap nodes close such a programme sooner than a few thorough ones."""
