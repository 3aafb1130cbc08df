import os
import subprocess
import sys

import pytest

from hinterland.solving.compiled import cache_folder

KERNEL = """
from hinterland.solving.compiled import kernel
from sizes import FACTOR

@kernel
def scaled(number):
    return FACTOR * number

print(scaled(2), sum(scaled.stats.cache_hits.values()))
"""


def test_compiled_code_is_kept_outside_the_installation_in_the_first_place_that_works(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.fspath(tmp_path / "file" / "no-folder"))
    monkeypatch.setenv("XDG_CACHE_HOME", os.fspath(tmp_path / "cache"))
    assert cache_folder(tmp_path).parent == tmp_path / "cache"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_cache_that_anyone_can_write_to_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.fspath(tmp_path / "first"))
    monkeypatch.setenv("XDG_CACHE_HOME", os.fspath(tmp_path / "second"))
    cache_folder(tmp_path).chmod(0o777)
    assert cache_folder(tmp_path).parent == tmp_path / "second"


def test_a_change_in_any_file_of_the_folder_renews_the_cache(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": os.fspath(tmp_path / "cache")}

    def result_and_cache_hits(factor):
        (tmp_path / "sizes.py").write_text(f"FACTOR = {factor}")
        command = [sys.executable, "-B", tmp_path / "main.py"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.split()

    assert [result_and_cache_hits(factor) for factor in (3, 3, 5)] == [["6", "0"], ["6", "1"], ["10", "0"]]
