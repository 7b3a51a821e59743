import csv
import math

import pytest

from workstation.errors import CancelledError, InputError
from workstation.export.atomic import atomic_path
from workstation.export.folders import output_folder
from workstation.export.tables import write_csv


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(InputError, match=r"kept\.txt.*No space"), atomic_path(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "t.csv", ["name", "value"], [["=1+1", -2.5], ['Forêt, "dense"', math.nan]])
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1:] == [["'=1+1", "-2.5"], ['Forêt, "dense"', ""]]


def test_a_cancelled_export_deletes_no_file_of_the_users(tmp_path):
    notes = tmp_path / "new" / "notes.txt"
    with pytest.raises(CancelledError), output_folder(notes.parent):
        notes.write_text("written meanwhile")
        raise CancelledError
    with pytest.raises(CancelledError), output_folder(tmp_path / "typo" / ".." / "new"):
        raise CancelledError
    assert sorted(tmp_path.rglob("*")) == [notes.parent, notes]


def test_a_name_that_is_not_unicode_is_still_written(tmp_path):
    write_csv(tmp_path / "t.csv", ["layer"], [[b"for\xeat".decode(errors="surrogateescape")]])
    assert (tmp_path / "t.csv").read_text("utf-8-sig").split() == ["layer", "for?t"]
