"""Resuming, locking, clusters and object stores. Every server here is the test's own, on loopback."""

import os
import signal
import subprocess
import sys
import time

import farm
import numpy as np
import pytest
from checkout import ROOT
from farm import geoda, mapped, record, write_farm

import geoda as api
from geoda.formats.folders import open_folder
from geoda.products.folder.locking import LOCK, locked
from geoda.tiles.job import Job
from geoda.tiles.store import TileStore

SMALL_TILES = ("--memory", "2MB", "--workers", 2)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture
def recipe(tmp_path):
    return write_farm(tmp_path, 20, 40)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return mapped(write_farm(tmp_path_factory.mktemp("reference"), 20, 40))


def interrupt(monkeypatch, recipe, *words):
    """A run that is stopped with Ctrl-C after two of its six tiles."""
    saved, save = [], TileStore.save

    def save_two(store, tile, values):
        if len(saved) == 2:
            raise KeyboardInterrupt
        saved.append(save(store, tile, values))

    with monkeypatch.context() as patch:
        patch.setattr(TileStore, "save", save_two)
        assert geoda("map", recipe, "--memory", "1.1MB", "--workers", 1, *words) == 1


def command(recipe, setup, *words, **options):
    """`geoda map` in a process of its own, after the Python in `setup`."""
    script = f"import sys; from geoda.cli import main\n{setup}\nsys.exit(main())"
    words = [sys.executable, "-c", script, "map", recipe, *SMALL_TILES, *words]
    return subprocess.Popen(list(map(str, words)), stderr=subprocess.PIPE, text=True, **options)


def test_an_interrupted_run_goes_on_even_with_other_workers(recipe, reference, monkeypatch, capsys):
    interrupt(monkeypatch, recipe)
    assert "2 of 6 tiles are saved" in capsys.readouterr().err and not list(recipe.parent.glob("out/*.tif"))
    out = mapped(recipe, "--workers", 3)
    assert record(out)["work"]["tiles_reused"] == 2 and not list(out.glob(".*"))
    farm.assert_same_maps(out, reference)


@pytest.mark.parametrize("change", ["recipe", "weather", "raster", "version"])
def test_a_change_never_reuses_tiles(recipe, monkeypatch, change):
    interrupt(monkeypatch, recipe)
    if change == "weather":
        farm.weather_table().assign(rain=1.0).to_csv(recipe.parent / "weather.csv", index=False)
    if change == "raster":  # of the same size, and with its old date
        path = sorted(recipe.parent.glob("lai/*.tif"))[3]
        before = path.stat()
        farm.write_raster(path, np.ones((20, 40), np.float32))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    if change == "version":
        monkeypatch.setattr("geoda.tiles.job.__version__", "9.9")
    out = mapped(recipe, *(["--set", "soil=sand"] if change == "recipe" else []))
    assert record(out)["work"]["tiles_reused"] == 0


def test_a_cut_tile_is_run_again(recipe, reference, monkeypatch, tmp_path):
    interrupt(monkeypatch, recipe, "--checkpoints", tmp_path / "scratch")
    tile = next(tmp_path.glob("scratch/*/*.f32"))
    tile.write_bytes(b"")
    out = mapped(recipe, "--checkpoints", tmp_path / "scratch")
    assert record(out)["work"]["tiles_reused"] == 1 and not list(tmp_path.glob("scratch/*"))
    farm.assert_same_maps(out, reference)


@posix
def test_kill_9_while_the_files_move_in(recipe, reference):
    setup = (
        "import os; from geoda.formats.folders import Folder; take = Folder.take\n"
        "Folder.take = lambda *given: os.kill(os.getpid(), 9) if 'et.tif' in given else take(*given)"
    )
    with command(recipe, setup) as run:
        assert run.wait() == -signal.SIGKILL
    assert (recipe.parent / "out" / LOCK).exists() and not (recipe.parent / "out" / "run.json").exists()
    out = mapped(recipe, *SMALL_TILES)
    assert record(out)["work"]["tiles_reused"] == 6
    farm.assert_same_maps(out, reference)


@posix
def test_a_full_disk_while_maps_are_written(recipe, reference):
    setup = (
        "import resource, signal; from geoda import pipeline; finish = pipeline.finish\n"
        "signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
        "pipeline.finish = lambda *a: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000,) * 2) or finish(*a)"
    )
    with command(recipe, setup) as run:
        said = run.communicate()[1]
    assert run.returncode == 1 and "disk full" in said and "Traceback" not in said
    assert f"Make room on the disk of {recipe.parent / 'out'}" in said
    assert not list(recipe.parent.glob("out/**/*.tif"))
    farm.assert_same_maps(mapped(recipe, *SMALL_TILES), reference)


def test_a_second_run_is_turned_away(recipe, capsys):
    (out := recipe.parent / "out").mkdir()
    with locked(open_folder(out)):
        assert geoda("map", recipe) == 2 and "another run" in capsys.readouterr().err
        assert [path.name for path in out.iterdir()] == [LOCK]
    mapped(recipe)


def test_blas_is_pinned_only_while_tiles_run(recipe, monkeypatch):
    from threadpoolctl import threadpool_info, threadpool_limits

    from geoda.engine.simulation import Simulation

    def threads():
        return next(found["num_threads"] for found in threadpool_info() if "numpy" in found["filepath"])

    during, run = [], Simulation.run
    monkeypatch.setattr(Simulation, "run", lambda *given: during.append(threads()) or run(*given))
    with threadpool_limits(2):
        mapped(recipe, *SMALL_TILES)
        assert set(during) == {1} and threads() == 2


def test_the_last_digit_ignores_which_kernel_was_loaded_first():
    script = (
        "import hashlib, sys, numpy, scenes\n"
        "for name in sys.argv[1:]:\n"
        "    found = scenes.run(scenes.site(), [scenes.maize_lai(numpy.linspace(2, 6, 50))], filter=name)\n"
        "    print(name, hashlib.sha256(numpy.array(list(found.values())).tobytes()).hexdigest())"
    )
    one, other = (
        subprocess.check_output([sys.executable, "-c", script, *order], cwd=ROOT / "tests" / "helpers")
        for order in (["enkf", "smoother"], ["smoother", "enkf"])
    )
    assert one.splitlines() == other.splitlines()[::-1]


def local_cluster(**options):
    distributed = pytest.importorskip("distributed")
    where = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "silence_logs": 50}
    return distributed.LocalCluster(n_workers=2, threads_per_worker=1, **where, **options)


def test_a_cluster_gives_the_same_bits_though_a_worker_is_lost(recipe, reference, monkeypatch, tmp_path):
    from distributed import Client

    with local_cluster() as cluster:
        save, victims = TileStore.save, [cluster.workers[0].pid]

        def save_and_kill(*given):
            while victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))
            save(*given)

        monkeypatch.setattr(TileStore, "save", save_and_kill)
        monkeypatch.setattr(Job, "_crop_numbers", lambda *_: pytest.fail("a tile ran in this process"))
        out = mapped(recipe, *SMALL_TILES, "--scheduler", cluster.scheduler_address)
        farm.assert_same_maps(out, reference)
        with Client(cluster):
            given = {"weather": farm.weather_table(), "crop": "maize", "sowing": "2021-05-01"}
            result = api.assimilate(farm.lai_stack(20, 40).chunk(time=2), filter="enkf", **given)
            api.write(result, tmp_path / "api")
            np.testing.assert_array_equal(result["et"], farm.read(reference / "et.tif")[0])
        farm.assert_same_maps(tmp_path / "api", reference)


@pytest.mark.skipif(not os.environ.get("GEODA_SLOW"), reason="compiles afresh: set GEODA_SLOW=1")
@pytest.mark.parametrize("cache", ["cold", "file/unwritable"])
def test_workers_compile_at_once_or_with_no_cache(recipe, reference, tmp_path, cache):
    (tmp_path / "file").touch()
    with local_cluster(env={"NUMBA_CACHE_DIR": str(tmp_path / cache)}) as cluster:
        out = mapped(recipe, *SMALL_TILES, "--scheduler", cluster.scheduler_address)
    farm.assert_same_maps(out, reference)
    assert bool(list(tmp_path.rglob("*.nbi"))) == (cache == "cold")


def test_a_scheduler_that_has_gone_is_bad_input(recipe, monkeypatch, capsys):
    with local_cluster(processes=False, protocol="tcp://") as cluster:
        address = cluster.scheduler_address
    monkeypatch.setattr("geoda.tiles.graph._CONNECT_SECONDS", 0.3)
    assert (
        geoda("map", recipe, "--scheduler", address) == 2 and "No dask scheduler" in capsys.readouterr().err
    )


@pytest.fixture
def bucket(monkeypatch, tmp_path):
    """An S3 server on loopback, reached with dummy keys and nothing of the user's."""
    import fsspec

    pytest.importorskip("s3fs")
    server = pytest.importorskip("moto.server").ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = "http://127.0.0.1:{1}".format(*server.get_host_and_port())
    settings = {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
        "AWS_S3_ENDPOINT": endpoint.removeprefix("http://"),  # these three are GDAL's
        "AWS_HTTPS": "NO",
        "AWS_VIRTUAL_HOSTING": "FALSE",
        "NO_PROXY": "127.0.0.1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setitem(
        fsspec.config.conf, "s3", {"key": "dummy", "secret": "dummy", "endpoint_url": endpoint}
    )
    system = fsspec.filesystem("s3")
    system.mkdir(name := f"farm-{time.time_ns()}")
    yield system, name
    server.stop()


def test_inputs_checkpoints_and_outputs_in_s3(recipe, reference, bucket, monkeypatch, tmp_path, capsys):
    system, name = bucket
    system.put(str(tmp_path / "lai"), f"{name}/lai", recursive=True)
    system.put_file(str(tmp_path / "weather.csv"), f"{name}/weather.csv")
    url = f"s3://{name}"
    sources = {
        "weather": f"{url}/weather.csv",
        "observations": {"variable": "lai", "path": f"{url}/lai/*.tif"},
    }
    write_farm(tmp_path, 20, 40, output={"path": f"{url}/out"}, **sources)
    interrupt(monkeypatch, recipe)
    with locked(open_folder(f"{url}/out")):
        assert geoda("map", recipe) == 2 and "another run" in capsys.readouterr().err
    result = api.run(recipe)
    np.testing.assert_array_equal(result["yield"], farm.read(reference / "yield.tif")[0])
    system.get(f"{name}/out", str(out := tmp_path / "fetched"), recursive=True)
    assert record(out)["work"]["tiles_reused"] == 2
    assert {path.name for path in out.iterdir()} == set(record(out)["files"])
    farm.assert_same_maps(out, reference)
    assert geoda("map", recipe) == 2 and "--overwrite" in capsys.readouterr().err
    assert geoda("map", recipe, "--output", "s3://no-such-bucket/out") == 2
