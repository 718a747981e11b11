"""Runs `geoda map` and the peers as whole processes, pinned to cores, and remembers what each took."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from speed import scenes

ROOT = Path(__file__).parents[2]
ROUNDS = 3


@dataclass(frozen=True)
class Run:
    pixels: int
    seconds: float  # by the clock, from the start of Python to its end
    peak_bytes: int
    output_bytes: int
    record: dict  # run.json

    @property
    def rate(self) -> float:
        return self.pixels / self.seconds


class Bench:
    def __init__(self, folder: Path, shrink: int) -> None:
        self.folder, self.shrink = folder, shrink
        self._known: dict[tuple, object] = {}
        self._compiled: set[tuple] = set()

    def recipe(self, side: int) -> Path:
        side = max(side // self.shrink, 8)
        return scenes.write_scene(self.folder / f"scene-{side}", side)

    def map(self, side: int, *overrides: str, cores: int = 1, flags: Sequence[str] = (), **env: str) -> Run:
        """The whole command, with its kernels compiled beforehand. Each case runs once."""
        key = (side, overrides, cores, tuple(flags), *env.items())
        if key not in self._known:
            print(f"  {side} x {side} on {cores}:", *overrides, *flags, *env.values(), file=sys.stderr)
            shutil.rmtree(self.output, ignore_errors=True)
            self.compile([text for text in overrides if text.startswith("filter=")], **env)
            self._known[key] = self.finish(self.start(side, overrides, cores, flags, **env))
        return self._known[key]

    def fastest(self, *cases: Callable[[], Run]) -> list[Run]:
        """Each case's best run. They take turns, so that a busy spell on the machine hits all alike."""
        rounds = []
        for _ in range(ROUNDS):
            self._known.clear()
            rounds.append([case() for case in cases])
        return [max(runs, key=lambda run: run.rate) for runs in zip(*rounds, strict=True)]

    def map_recipe(self, recipe: Path, cores: int) -> Run:
        shutil.rmtree(self.output, ignore_errors=True)
        self.compile([])
        process = self._spawn(
            ["geoda", "map", recipe, "--output", self.output, "--workers", cores, "--overwrite"], cores, {}
        )
        process.started = time.perf_counter()
        return self.finish(process)

    def compile(self, overrides: Sequence[str], **env: str) -> None:
        if (key := (*overrides, *env.items())) not in self._compiled:
            self.finish(self.start(16, overrides, 1, (), **env))
            shutil.rmtree(self.output)
            self._compiled.add(key)

    @property
    def output(self) -> Path:
        return self.folder / "out"

    def start(self, side: int, overrides: Sequence[str], cores: int, flags: Sequence[str], **env: str):
        words = ["geoda", "map", self.recipe(side), "--output", self.output, "--workers", cores, *flags]
        process = self._spawn([*words, *(word for text in overrides for word in ("--set", text))], cores, env)
        process.started = time.perf_counter()
        return process

    def finish(self, process: subprocess.Popen) -> Run:
        peak_bytes = self._wait(process)
        seconds = time.perf_counter() - process.started
        record = json.loads((self.output / "run.json").read_text())
        size = sum(path.stat().st_size for path in self.output.iterdir())
        return Run(record["layers"]["yield"]["count"], seconds, peak_bytes, size, record)

    def kill_at(self, process: subprocess.Popen, tiles: int) -> None:
        """`kill -9` once so many tiles are saved."""
        while len(list(self.output.glob(".geoda-work/tiles/*.f32"))) < tiles and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL)
        process.wait()

    def expected_seconds(self, side: int, *overrides: str) -> float:
        """What `geoda check` says that a run on one core will take."""
        words = [
            "geoda",
            "check",
            self.recipe(side),
            "--workers",
            1,
            *(f"--set={text}" for text in overrides),
        ]
        self._wait(self._spawn(words, 1, {}))
        amount, unit = re.search(
            r"^time +about (\S+) (\w+)", (self.folder / "log").read_text(), re.M
        ).groups()
        return float(amount) * {"s": 1, "min": 60, "h": 3600}[unit]

    def script(self, module: str, part: str, **env: str) -> dict:
        """The JSON that a part of a module of `speed` prints, on one core."""
        if (key := (module, part, *env.items())) not in self._known:
            print(f"  {part}", file=sys.stderr)
            argument = (
                self.folder / part if module == "peers" else self.recipe(16 if module == "lanes" else 1024)
            )
            self._wait(self._spawn([f"speed.{module}", part, argument], 1, env))
            self._known[key] = json.loads((self.folder / "log").read_text().splitlines()[-1])
        return self._known[key]

    @contextmanager
    def cluster(self, workers: int) -> Iterator[str]:
        """The address of a scheduler on loopback, with one worker process a core."""
        from distributed import Client, LocalCluster

        options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "silence_logs": 40}
        with LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster:
            with Client(cluster) as client:  # a standing cluster has done its imports
                client.run(exec, "import geoda.engine.simulation, geoda.sources.scene.opening")
            yield cluster.scheduler_address

    def _spawn(self, words: Sequence[object], cores: int, env: dict[str, str]) -> subprocess.Popen:
        chosen = sorted(os.sched_getaffinity(0))[:cores]
        paths = os.pathsep.join([str(ROOT), str(ROOT / "benchmarks")])
        # Bytecode is cached, as it is after any install.
        settings = {"PYTHONPATH": paths, "PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}
        with open(self.folder / "log", "w") as log:
            return subprocess.Popen(
                [sys.executable, "-m", *map(str, words)],
                env=os.environ | settings | env,
                stdout=log,
                stderr=log,
                preexec_fn=lambda: os.sched_setaffinity(0, chosen),
            )

    def _wait(self, process: subprocess.Popen) -> int:
        """Gives its peak memory. The figure from `wait4` would start at this process's own."""
        peak_kib = 0
        while process.poll() is None:
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak_kib = int(status.partition("VmHWM:")[2].split()[0]) if "VmHWM:" in status else peak_kib
            time.sleep(0.02)
        if process.returncode:
            raise RuntimeError(f"{' '.join(process.args)} failed:\n{(self.folder / 'log').read_text()}")
        return 1024 * peak_kib
