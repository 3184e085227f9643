"""Start the app or run the tests from a checkout, with nothing installed but Python.

    python3 .ci/launch.py app [--port N] [--host H]
    python3 .ci/launch.py test [arguments for pytest]
    python3 .ci/launch.py setup        only install what the tests need

Packages go into .venv, and are installed again only when pyproject.toml changes.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
OLDEST_PYTHON = (3, 11)


def start_app(arguments: list[str]) -> int:
    if install("app", "."):
        print("Compiling the numerical routines, once…", flush=True)
        compile_package()
    command = [PYTHON, "-m", "causal_core", "app", *arguments]
    if os.name == "posix":  # the server takes this process's place, and so gets its signals
        sys.stdout.flush()
        os.execv(PYTHON, command)
    return run(*command)


def run_tests(arguments: list[str]) -> int:
    set_up([])
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # many tests start a Python of their own
    print("Compiling the kernels once, for all tests…", flush=True)
    compile_package()
    workers = min(os.cpu_count() or 1, 4)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores
    return run(PYTHON, "-m", "pytest", f"--numprocesses={workers}", *arguments)


def set_up(_: list[str]) -> int:
    if sys.version_info >= (3, 15):
        sys.exit("The tests need pgmpy, which has no release for this Python. Use 3.11 to 3.14.")
    with ThreadPoolExecutor() as pool:  # apt and pip each take minutes, and need not wait
        has_chromium = pool.submit(provide_chromium)
        # Only a table is wanted of pysensemakr, and not the Jupyter that it asks for.
        install("dev", ".[dev]", bare=["pysensemakr"])
    if not has_chromium.result() and run(PYTHON, "-m", "playwright", "install", "chromium"):
        print("Chromium could not be installed, so the tests in a real browser will be skipped.")
    return 0


def compile_package() -> None:
    run(PYTHON, "-m", "compileall", "-q", "causal_core", "pages")
    run(PYTHON, "-c", "from causal_core.first_use import warm_up; warm_up()")


def install(name: str, requirement: str, bare: Sequence[str] = ()) -> bool:
    """Install unless that is done already, and tell whether there was anything to do."""
    stamp = VENV / f"installed-{name}"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return False
    print(f"Installing into {VENV}. The first time takes a few minutes…", flush=True)
    if run(sys.executable, "-m", "venv", str(VENV)):
        sys.exit("Python could not make a virtual environment. On Debian, install python3-venv.")
    pip = (PYTHON, "-m", "pip", "install", "--quiet")
    uv = (PYTHON, "-m", "uv", "pip", "install", "--quiet", "--compile-bytecode", "--python", PYTHON)
    # uv halves the wait for the tests' many packages, but ignores a mirror that is set for pip.
    is_done = name == "dev" and not (run(*pip, "uv") or run(*uv, "--editable", requirement))
    is_done = is_done or not run(*pip, "--editable", requirement)
    if not is_done or (bare and run(*pip, "--no-deps", *bare)):
        sys.exit("The packages could not be installed. Check the network, and run this again.")
    stamp.write_text(wanted)
    return True


def provide_chromium() -> bool:
    """The system's own; or Debian's, for root, as in a container."""
    if any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))):
        return True
    print("Installing Chromium for the browser tests…", flush=True)
    if not _is_root_on_debian():
        return False
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    run("apt-get", "-qq", "update")
    return run("apt-get", "-qq", "install", "--yes", "--no-install-recommends", "chromium") == 0


def run(*command: str) -> int:
    return subprocess.run(command, cwd=ROOT, check=False).returncode


def _is_root_on_debian() -> bool:
    # Ubuntu has apt too, but its package is a snap, which does not run in a container.
    release = Path("/etc/os-release")
    return release.exists() and "ID=debian" in release.read_text().split() and os.geteuid() == 0


def main() -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Confounder Explorer needs Python 3.11 or later.")
    if (sys.platform, platform.machine()) == ("darwin", "x86_64") and sys.version_info >= (3, 14):
        sys.exit("On an Intel Mac, numba has no release for this Python. Use 3.11 to 3.13.")
    commands = {"app": start_app, "test": run_tests, "setup": set_up}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    try:
        return commands[sys.argv[1]](sys.argv[2:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
