"""Unpacks libz3 from Z3's Python wheel. Usage: fetch_z3.py VERSION FOLDER"""

import hashlib
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

KNOWN_WHEELS: set[str] = {
    "e680ce083683abca5d07c3e55c2f620ff9a29cb91c548eeeea27ae29e8060522",  # Linux, x86-64
    "f056cb9714bb7c56ad7d25d86786b5a42c8a3c80e68b11f39af5f469b5366395",  # Linux, ARM64
    "c9f20b69171ea0cf0d693b91bf6a13ec595a3aed107dd9d8c55e8e08b7125ebc",  # macOS, x86-64
    "9518a4cb03f49a38d4b1895b80910a12e0b0d144300472b95562426657396e01",  # macOS, ARM64
}


def fetch(version: str, folder: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
        if subprocess.run([*pip, "--dest", scratch, f"z3-solver=={version}"]).returncode:
            sys.exit(f"pip could not download z3-solver {version}")
        wheel = next(Path(scratch).glob("*.whl"))
        if hashlib.sha256(wheel.read_bytes()).hexdigest() not in KNOWN_WHEELS:
            sys.exit(f"{wheel.name} does not have a known SHA-256")
        unpacked = Path(scratch, "lib")
        unpacked.mkdir()
        with zipfile.ZipFile(wheel) as archive:
            for name in archive.namelist():
                if name.startswith("z3/lib/libz3.") and not name.endswith(".dll"):
                    (unpacked / Path(name).name).write_bytes(archive.read(name))
        # The folder appears whole or not at all, also when two builds race.
        try:
            unpacked.rename(folder)
        except OSError:
            if not folder.is_dir():
                raise


if __name__ == "__main__":
    fetch(sys.argv[1], Path(sys.argv[2]))
