"""Sets up .venv for the scripts beside it. It needs only Python 3.11 or later, with pip."""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare(*extras: str) -> Path:
    """The environment's Python, with geoda and these extras installed. Only the first call takes long."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("geoda needs Python 3.11 or later.")
    project = f"{ROOT}\n{sys.version}\n{(ROOT / 'pyproject.toml').read_text(encoding='utf-8')}"
    stamps = [FOLDER / f"installed-{name}.txt" for name in ("geoda", *extras)]
    if all(stamp.exists() and stamp.read_text(encoding="utf-8") == project for stamp in stamps):
        return PYTHON
    print(f"Installing geoda in {FOLDER}. This takes a minute or two, once.", file=sys.stderr)
    if not PYTHON.exists():
        try:
            import ensurepip  # noqa: F401

            venv.create(FOLDER, with_pip=True, symlinks=os.name != "nt")
        except ImportError:  # Debian leaves it out; this Python's own pip will do
            venv.create(FOLDER, symlinks=True)
    has_pip = subprocess.run([PYTHON, "-c", "import pip"], capture_output=True).returncode == 0
    pip = [PYTHON, "-m", "pip"] if has_pip else [sys.executable, "-m", "pip", "--python", PYTHON]
    package = f".[{','.join(extras)}]" if extras else "."
    if subprocess.call(
        [*pip, "install", "-q", "--no-compile", "--disable-pip-version-check", "-e", package], cwd=ROOT
    ):
        sys.exit(f"pip could not install geoda. Mend what it reports, or delete {FOLDER}, and try again.")
    for stamp in stamps:
        stamp.write_text(project, encoding="utf-8")
    return PYTHON


if __name__ == "__main__":
    print(prepare(*sys.argv[1:]))
