import os

import pytest

from ecp_description.errors import InputError
from ecp_description.files.folders import replace_folder


def write(folder, files, kind="design"):
    warnings = []
    with replace_folder(folder, kind, warnings.append) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)
    return warnings


def content(folder):
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_stale_output_goes_and_the_users_files_stay(tmp_path):
    write(tmp_path, {"a": "1", "task": "1", "parts/old": "1", "parts/edited": "1", "gone/x": "1"})
    for name in ("task", "parts/edited", "parts/mine", "b"):
        (tmp_path / name).write_text("mine")
    warnings = write(tmp_path, {"a": "2", "b": "2", "task": "2"})
    kept = dict.fromkeys(["task.bak", "b.bak", "parts/edited", "parts/mine"], "mine")
    assert content(tmp_path) == {"a": "2", "b": "2", "task": "2"} | kept
    assert len(warnings) == 2
    assert not (tmp_path / "gone").exists()


def test_kinds_share_a_folder(tmp_path):
    write(tmp_path, {"a": "1"})
    write(tmp_path, {"b": "1"}, "run")
    assert content(tmp_path) == {"a": "1", "b": "1"}


def test_a_failure_while_drafting_leaves_nothing(tmp_path):
    with pytest.raises(RuntimeError), replace_folder(tmp_path / "new" / "out", "design") as draft:
        (draft / "a").write_text("1")
        raise RuntimeError
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("moves", range(4))
def test_an_interruption_while_moving_restores_everything(tmp_path, monkeypatch, moves):
    write(tmp_path, {"a": "1", "b": "1"})
    calls, replace = iter(range(100)), os.replace

    def interrupted(source, destination):
        replace(source, destination)
        if next(calls) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, {"a": "2", "c": "2"})
    assert content(tmp_path) == {"a": "1", "b": "1"}


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="is not a folder"):
        write(tmp_path / "out" / "design", {"a": "1"})
