"""One process at a time changes a folder, whether or not the system can lock a folder itself."""

import subprocess
import sys
import threading

import pytest

from pgmm_service import folder_guard

HOLDER = """
import pathlib, sys
from pgmm_service import folder_guard
folder_guard._CAN_OPEN_FOLDERS = sys.argv[2] == "True"
with folder_guard.exclusive(pathlib.Path(sys.argv[1])):
    print("held", flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize("can_open_folders", sorted({False, folder_guard._CAN_OPEN_FOLDERS}))
def test_a_second_process_waits_until_the_first_dies(tmp_path, monkeypatch, can_open_folders):
    monkeypatch.setattr(folder_guard, "_CAN_OPEN_FOLDERS", can_open_folders)
    folder, entered = tmp_path / "run", threading.Event()
    folder.mkdir()

    def enter():
        with folder_guard.exclusive(folder):
            entered.set()

    command = [sys.executable, "-c", HOLDER, folder, str(can_open_folders)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline().strip() == b"held"
        threading.Thread(target=enter, daemon=True).start()
        assert not entered.wait(0.5)
        assert not list(folder.iterdir())
        holder.kill()
    assert entered.wait(60)
