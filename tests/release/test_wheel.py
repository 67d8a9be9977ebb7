import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHIPPED = {"pycosim": "pycosim", "controllers": "pycosim/controllers", "modelica": "pycosim/modelica"}


def source_files(folder):
    return [file for file in (ROOT / folder).rglob("*") if file.is_file() and "__pycache__" not in file.parts]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from a copy, so that nothing left over in the checkout gets in."""
    copy = tmp_path_factory.mktemp("source")
    for folder in SHIPPED:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=copy,
        check=True,
        capture_output=True,
    )
    return next(copy.glob("dist/*.whl"))


def test_the_wheel_has_every_source_file(wheel):
    packed = set(zipfile.ZipFile(wheel).namelist())

    wanted = {
        f"{package}/{file.relative_to(ROOT / folder).as_posix()}"
        for folder, package in SHIPPED.items()
        for file in source_files(folder)
    }
    assert wanted - packed == set()


def test_the_headline_study_runs_from_the_wheel_alone(wheel, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    python = tmp_path / "env/bin/python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", wheel], check=True
    )
    # The dependencies come from here. PYTHONPATH runs no .pth file, so the checkout stays out of reach.
    environment = {**os.environ, "PYTHONPATH": sysconfig.get_path("purelib")}
    site = next(tmp_path.glob("env/lib/*/site-packages"))
    environment["PYTHONPATH"] = f"{site}{os.pathsep}{environment['PYTHONPATH']}"

    def output(*command):
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        ).stdout

    library = output(python, "-c", "from pycosim.compiler import library_folder; print(library_folder())")
    assert Path(library.strip()).is_relative_to(site)
    assert "4873 kg" in output(tmp_path / "env/bin/pycosim", "run", "thermal-desorption")
