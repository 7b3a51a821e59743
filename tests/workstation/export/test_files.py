import pytest

from workstation.errors import CancelledError, InputError
from workstation.export.atomic import atomic_path
from workstation.export.folders import output_folder


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(InputError, match=r"kept\.txt.*No space"), atomic_path(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_a_cancelled_export_deletes_no_file_of_the_users(tmp_path):
    notes = tmp_path / "new" / "notes.txt"
    with pytest.raises(CancelledError), output_folder(notes.parent):
        notes.write_text("written meanwhile")
        raise CancelledError
    with pytest.raises(CancelledError), output_folder(tmp_path / "typo" / ".." / "new"):
        raise CancelledError
    assert sorted(tmp_path.rglob("*")) == [notes.parent, notes]
