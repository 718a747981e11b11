"""How long `geoda view` takes to show a generated result of 50 million pixels: python viewing.py DIR.

DIR is written once, in about 400 MB. It needs the `test` extra, and Chromium on the PATH.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from playwright.sync_api import sync_playwright

from geoda.core.tiles import Tile, chunks_of, tiles_of
from geoda.products.maps.cog import small_gdal_cache, write_cog
from geoda.products.result import Result, Variable, describe
from geoda.products.run_json import build_record

SIDE, FIELD = 7072, 16  # pixels
CROPS = {"maize": 15.5, "soybean": 13.0}
SHARES = {"yield": 1, "yield_p05": 0.7, "yield_p95": 1.3}


def generated(name: str) -> Iterator[tuple[Tile, np.ndarray]]:
    """Square fields of two crops on 60% of the land."""
    for number, tile in enumerate(tiles_of(chunks_of((SIDE, SIDE), 1024))):
        random, (rows, columns) = np.random.default_rng(number), np.ogrid[tile]
        lots = random.random((2, 64, 64), np.float32)[:, rows % 1024 // FIELD, columns % 1024 // FIELD]
        crop = np.where(lots[0] < 0.3, 1, np.where(lots[0] < 0.6, 2, np.nan))
        vigour = 0.7 + 0.2 * lots[1] + 0.3 * columns / SIDE + 0.03 * random.standard_normal(crop.shape)
        values = crop if name == "crop" else SHARES[name] * (20 - 8 * crop) * vigour
        yield tile, values[None].astype(np.float32)


def write(folder: Path) -> None:
    attrs = {name: describe(name, None) for name in [*SHARES, "crop"]}
    attrs["crop"]["flag_meanings"] = " ".join(CROPS)
    variables = [Variable(name, 0, range(row, row + 1), attrs[name]) for row, name in enumerate(attrs)]
    grid = GeoBox((SIDE, SIDE), Affine(30, 0, 400_000, 0, -30, 4_750_000), "EPSG:32615")
    result = Result("Generated data", variables, ["season"], grid, None, None)
    folder.mkdir(parents=True, exist_ok=True)
    with small_gdal_cache():
        surveys = {
            (0, v.name): write_cog(folder / f"{v.name}.tif", result, v, generated(v.name)) for v in variables
        }
    (folder / "run.json").write_text(
        json.dumps(build_record(result, surveys, []) | {"yield_moisture": CROPS})
    )


def main(folder: Path) -> None:
    if not (folder / "run.json").exists():
        write(folder)
    with sync_playwright() as driver:
        offline = [
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        for _ in range(3):
            page = browser.new_page(viewport={"width": 1600, "height": 900})
            start, before = time.perf_counter(), os.times()
            command = [sys.executable, "-m", "geoda", "view", str(folder), "--no-browser"]
            with subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
            ) as server:
                try:
                    page.goto(server.stdout.readline())
                    page.wait_for_selector("body[data-drawn]")
                    seconds = time.perf_counter() - start
                finally:
                    server.terminate()
            used = sum(os.times()[2:4]) - sum(before[2:4])
            print(f"Command to last tile: {seconds:.2f} s. The server's processor time: {used:.2f} s.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
