"""The package stays easy to find one's way in."""

import ast
from collections import Counter, defaultdict

from checkout import ROOT

FILES = [path for path in (ROOT / "geoda").rglob("*") if path.is_file() and "__pycache__" not in path.parts]


def test_no_folder_holds_more_than_20_files():
    counts = Counter(path.parent.relative_to(ROOT).as_posix() for path in FILES)
    assert counts and {folder: count for folder, count in counts.items() if count > 20} == {}


def test_no_class_name_means_two_things():
    homes = defaultdict(list)
    for path in (path for path in FILES if path.suffix == ".py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.relative_to(ROOT).as_posix())
    assert "InputError" in homes and {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
