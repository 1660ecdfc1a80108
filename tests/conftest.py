import os

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from tests.support import Run, run

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def default_run(tmp_path_factory):
    """`default_run("03")`: that chapter on its defaults, run once however many tests and workers ask."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def of_chapter(number):
        out = base / f"default-{number}"
        with FileLock(f"{out}.lock"):
            return Run(out) if (out / "manifest.json").exists() else run(out, number)

    return of_chapter
