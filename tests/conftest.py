from hypothesis import HealthCheck, settings

# The same cases on every run. `--hypothesis-profile=deep` draws many new ones.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "deep", settings.get_profile("seeded"), derandomize=False, max_examples=400
)
settings.load_profile("seeded")
