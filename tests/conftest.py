from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

MODELS = Path(__file__).parent / "models"


@pytest.fixture(scope="session")
def build_fmu():
    """Compiles a ThermalPlants class, or `Package.Class` from tests/models/Package.mo, and gives the FMU's path."""
    from pycosim.compiler import compile_model

    def build(model, files=None):
        if files is None:
            package = model.split(".")[0]
            files = [] if package == "ThermalPlants" else [MODELS / f"{package}.mo"]
        return compile_model(model, files).path

    return build


@pytest.fixture
def cli(tmp_path):
    """Runs the real command in a process of its own, in the test's folder."""
    import subprocess
    import sys

    def run(*arguments, **options):
        command = [sys.executable, "-m", "pycosim", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, **{"cwd": tmp_path, **options})

    return run


@pytest.fixture(scope="session")
def shared_file():
    """Outside data that is not ours to ship. Tests that need it skip where it is absent."""

    def find(name):
        path = Path(__file__).parents[2] / "shared" / name
        if not path.exists():
            pytest.skip(f"needs ../shared/{name}, which is not part of the project")
        return path

    return find
