"""The manual's examples and the docstrings', as they are written."""

import doctest
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT

import svj


@pytest.fixture
def names(tmp_path, monkeypatch):
    """Runs the manual's page, and returns what it has defined."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    page = doctest.DocTestParser().get_doctest((ROOT / "docs/python.md").read_text(), {}, "python.md", None, 0)
    result = doctest.DocTestRunner().run(page, clear_globs=False)
    assert result.attempted > 15 and not result.failed
    assert "<svg" in (tmp_path / "smile.svg").read_text()
    return page.globs


def test_the_page_runs_and_its_pool_may_be_a_dask_cluster(names):
    from distributed import Client, LocalCluster

    model, strikes, maturities = names["model"], np.array([90, 100, 110]), np.array([0.5, 1])
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        with Client(cluster) as client:
            spread = names["surface"](client, model, strikes, maturities)
    assert (spread == svj.price(model, "put", 100, strikes, maturities[:, None], 0.05, exercise="american")).all()


def test_the_docstrings_run():
    for documented in (svj, svj.Model):
        example = doctest.DocTestParser().get_doctest(documented.__doc__, dict(vars(svj)), "docstring", None, 0)
        result = doctest.DocTestRunner().run(example)
        assert result.attempted and not result.failed


def test_the_installed_command_runs_the_readmes_fit_outside_the_checkout(tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    readme = (ROOT / "README.md").read_text()
    words = readme.split("cargo run --release -- ")[1].splitlines()[0].split()
    command = Path(sysconfig.get_path("scripts"), "svj")
    ran = subprocess.run([command, *words], cwd=tmp_path, capture_output=True, text=True, check=True)
    (objective,) = (line for line in readme.splitlines() if line.startswith("  objective"))
    assert objective in ran.stdout and "<svg" in (tmp_path / "smile.svg").read_text()
    mistake = subprocess.run([sys.executable, "-m", "svj", "price", "--nothing"], capture_output=True, text=True)
    assert mistake.returncode == 2 and "Usage: svj price" in mistake.stderr
