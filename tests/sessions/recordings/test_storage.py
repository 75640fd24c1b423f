import os

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from sessions.recordings.storage import erase_folder, walk


@pytest.mark.parametrize("worker", ["adds a file", "renames a file"])
def test_a_folder_is_erased_whole_while_a_worker_writes_in_it(monkeypatch, worker):
    for name in ("runs/first", "runs/second", "uploads/walk"):
        default_storage.save(f"patient/{name}", ContentFile(b"beats"))
    unlink = os.unlink

    def interrupted(name, *, dir_fd):
        monkeypatch.setattr(os, "unlink", unlink)
        move = os.link if worker == "adds a file" else os.rename
        move(name, "new", src_dir_fd=dir_fd, dst_dir_fd=dir_fd)
        unlink(name, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", interrupted)
    erase_folder("patient")
    assert os.unlink is unlink and not list(walk("patient"))
