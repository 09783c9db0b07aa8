import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from exactbic import ExactBICError, InputError
from exactbic.files import make_folder, write_whole
from exactbic.formats.text import MAX_BYTES, read_text

posix = pytest.mark.skipif(os.name != "posix", reason="needs pipes, links and permissions")


def test_a_guess_outside_a_case_is_logged(tmp_path, caplog):
    (path := tmp_path / "a").write_bytes("ü\n".encode() + "é".encode("cp1252"))
    assert read_text(path) == "ü\né" and "line 2 is not UTF-8" in caplog.text


@posix
def test_what_is_not_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    (tmp_path / "cut").write_bytes("ab".encode("utf-16")[:-1])
    causes = {".": "a folder", "pipe": "a pipe", "large": "limit", "a\0b": "NUL", "absent": "No such", "cut": "utf-16"}
    for name, cause in causes.items():
        with pytest.raises(ExactBICError, match=cause):
            read_text(tmp_path / name)


def test_a_failed_write_leaves_what_was_there(write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = write("out", "before")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_whole(path, "after")
    assert path.read_text() == "before" and list(path.parent.iterdir()) == [path]


@posix
def test_a_link_is_followed_and_permissions_are_kept(write, tmp_path):
    (real := write("deep/real", "before")).chmod(0o640)
    (link := tmp_path / "link").symlink_to(real)
    write_whole(link, "after")
    assert link.is_symlink() and real.read_text() == "after" and stat.S_IMODE(real.stat().st_mode) == 0o640


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, "text")
        assert reader.read() == b"text" and pipe.is_fifo()


def test_the_file_behind_standard_output_is_not_replaced(tmp_path):
    script = (
        "import pathlib, exactbic.files as t; print(1, flush=True); t.write_whole(pathlib.Path('out'), '2'); print(3)"
    )
    with (tmp_path / "out").open("wb") as out:
        subprocess.run([sys.executable, "-c", script], stdout=out, cwd=tmp_path, check=True)
    assert (tmp_path / "out").read_text() == "1\n23\n"


def test_what_is_not_written(tmp_path, write):
    for path in (tmp_path, tmp_path / "absent" / "out", write("file", "") / "out", Path("a\0b")):
        with pytest.raises(InputError, match="cannot be written"):
            write_whole(path, "text")
    with pytest.raises(InputError, match="cannot be made"):
        make_folder(tmp_path / "file")
