#!/usr/bin/env python3
"""Compares nonterm-verified with nonterm-check, and times it.

Each folder holds pairs NAME.ari and NAME.json, at any depth. It prints each pair on which the verdicts
differ, and fails if one checker says CERTIFIED and the other REJECTED, or if nonterm-verified crashes.
"""

import argparse
import re
import statistics
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

LEAN = Path(__file__).resolve().parent.parent
VERDICTS = {0: "CERTIFIED", 1: "REJECTED", 2: "ERROR", 3: "UNSUPPORTED"}


def verdict(checker: Path, certificate: Path) -> tuple[str, float]:
    answer = "YES" if re.search(rb'"answer"\s*:', certificate.read_bytes()) else "NO"
    command = [str(checker), str(certificate.with_suffix(".ari")), str(certificate), "--answer", answer]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, check=False)
    return VERDICTS.get(done.returncode, "CRASH"), time.perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--rust", type=Path, default=LEAN / "../../target/release/nonterm-check")
    parser.add_argument("--lean", type=Path, default=LEAN / ".lake/build/bin/nonterm-verified")
    arguments = parser.parse_args()
    paths = sorted(path for folder in arguments.folders for path in folder.rglob("*.json"))
    paths = [path for path in paths if path.with_suffix(".ari").exists()]
    if not paths:
        parser.error("there is no pair in these folders")
    tally: Counter[tuple[str, str]] = Counter()
    times: list[float] = []
    for path in paths:
        (rust, _), (lean, seconds) = verdict(arguments.rust, path), verdict(arguments.lean, path)
        if rust != lean or seconds > 5:
            print(f"{path}: Rust {rust}, Lean {lean} in {seconds:.1f} s", flush=True)
        tally[rust, lean] += 1
        times.append(seconds)
    for (rust, lean), count in sorted(tally.items()):
        print(f"{count:7}  Rust {rust:11}  Lean {lean}")
    print(f"Lean's median is {1000 * statistics.median(times):.0f} ms, its longest {max(times):.1f} s")
    return int(any({rust, lean} == {"CERTIFIED", "REJECTED"} or lean == "CRASH" for rust, lean in tally))


if __name__ == "__main__":
    sys.exit(main())
