import ast
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import unshred

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        ("unshred", {"web", "station", "flask", "fcntl", "grp", "pwd", "resource"}),
        ("web", {"station"}),
        ("station", set()),
    ],
)
def test_imports_run_one_way(package, barred):
    imported = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", alias.name).split(".")[0] for alias in node.names}
    assert "unshred" in imported
    assert imported & (barred | {"torch", "training", "benchmarks", "tests"}) == set()


def test_the_public_names_are_documented():
    docs = (ROOT / "docs/api.md").read_text()
    assert unshred.__all__ == ["Decision", "Job", "Pass", "Status", "UnshredError"]
    names = [*unshred.__all__, *(name for name in vars(unshred.Job) if not name.startswith("_"))]
    assert [name for name in names if f"`{name}" not in docs] == []


def test_a_wheel_holds_all_that_the_product_needs(scans, tmp_path):
    source, packages = tmp_path / "source", ("unshred", "station", "web")
    for name in packages:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    wanted = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert wanted <= set(wheel.namelist())
        wheel.extractall(tmp_path / "installed")
    command = "import station.cli as cli; assert 'installed' in cli.__file__; cli.main()"
    subprocess.run(
        [sys.executable, "-c", command, "reconstruct", scans[0], "--out", "job"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "installed")},
        check=True,
    )
    assert (tmp_path / "job/pages/page-001.png").exists()
