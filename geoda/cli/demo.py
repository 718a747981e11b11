"""`geoda demo`: write a small generated scene, and map it."""

import argparse
import filecmp
import shutil
import sys
import tempfile
from pathlib import Path

from geoda.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", nargs="?", default="geoda-demo", help="default: geoda-demo")
    parser.add_argument("--overwrite", action="store_true", help="replace the maps of an earlier demo")


def run(args: argparse.Namespace) -> None:
    from geoda.cli.map import map_recipe
    from geoda.products.folder.destination import Destination
    from geoda.recipe import load
    from geoda.studies.demo.files import write_scene

    folder = Path(args.folder).expanduser()
    if (folder / "out" / "run.json").exists() and not args.overwrite:
        raise InputError(f"{folder / 'out'} already holds maps. Add --overwrite, or name another folder.")
    Destination(str(folder.absolute() / "out"), args.overwrite).check()
    with tempfile.TemporaryDirectory(prefix="geoda-demo-") as scratch:
        write_scene(Path(scratch))
        _copy_in(Path(scratch), folder)
    print(f"Wrote generated farmland, not real data, to {folder}. Mapping its recipe.yaml.", file=sys.stderr)
    map_recipe(load(folder / "recipe.yaml"), overwrite=args.overwrite)
    print(f"All of it is generated. {folder / 'README.txt'} says what to try next.")


def _copy_in(scene: Path, folder: Path) -> None:
    """Nothing is replaced, and nothing is copied if the scene would mix with other files."""
    names = sorted(path.relative_to(scene) for path in scene.rglob("*") if path.is_file())
    ours = {folder / name: scene / name for name in names}
    stacks = [path for top in ("lai", "et") for path in (folder / top).glob("*.tif")]
    for path in [*ours, *stacks]:
        if path.exists() and not (path in ours and filecmp.cmp(path, ours[path], shallow=False)):
            raise InputError(
                f"{path} exists, and is not the demo's own. Name an empty folder: geoda demo DIR."
            )
    try:
        for path, original in ours.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                shutil.copyfile(original, path)
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error}. Name another folder.") from None
