import os
import subprocess
import sys
import tempfile

from shelfwise.warehouse.scratch import remove_abandoned, scratch_folder

DIES = """
import os
from shelfwise.warehouse.scratch import scratch_folder
with scratch_folder():
    os._exit(1)
"""


def test_only_the_folder_of_a_dead_process_is_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    subprocess.run([sys.executable, "-c", DIES], env={**os.environ, "TMPDIR": str(tmp_path)})
    (dead,) = tmp_path.iterdir()
    (theirs := tmp_path / "shelfwise-notes").mkdir()
    with scratch_folder() as alive:
        for file in tmp_path.glob("*/*"):
            os.utime(file, (0, 0))
        assert dead.exists()
        remove_abandoned(str(tmp_path))
        assert set(tmp_path.iterdir()) == {alive, theirs}
    assert list(tmp_path.iterdir()) == [theirs]
