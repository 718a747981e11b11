"""The kernels' cache, and what happens without the private parts of numba."""

import shutil

import numpy as np
from numba.core import codegen

from geoda.core import compiled


def test_editing_a_helper_in_any_subfolder_changes_the_cache_folder(tmp_path, monkeypatch):
    package = shutil.copytree(compiled._PACKAGE, tmp_path / "geoda", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(compiled, "_PACKAGE", package)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    folder_of = compiled._cache_folder.__wrapped__
    folders = [folder_of("engine")]
    for name in ("engine/kernel/readings.py", "model/stress.py", "products/colours.py"):
        with (package / name).open("a") as file:
            file.write("# edited\n")
        folders.append(folder_of("engine"))
    assert len(set(folders[:3])) == 3
    assert folders[3] == folders[2]  # no kernel is there


def test_a_kernel_runs_where_numba_lacks_the_private_hook(monkeypatch):
    monkeypatch.setattr(compiled, "_HOOK", "_no_longer_there")
    assert not hasattr(codegen.CPUCodeLibrary, compiled._HOOK)

    @compiled.kernel
    def faded(x):
        return compiled.decay(x)

    assert abs(faded(np.float32(1)) - np.exp(-1)) < 1e-4
