"""The user's modules are told apart from the standard library."""

import json
import sysconfig
from pathlib import Path

from enumerators.running.shipping import is_users_module


def test_the_standard_library_is_no_users_code_even_through_a_link(tmp_path):
    (tmp_path / "linked").symlink_to(sysconfig.get_path("stdlib"))
    assert not is_users_module("json", str(tmp_path / "linked" / "json" / "__init__.py"))
    assert not is_users_module("json", str(Path(json.__file__).resolve()))


def test_a_folder_whose_name_only_starts_like_the_standard_librarys_is_the_users():
    assert is_users_module("mine", sysconfig.get_path("stdlib") + "-projects/mine.py")
