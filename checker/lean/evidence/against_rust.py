#!/usr/bin/env python3
"""Compares nonterm-verified with nonterm-check, on certificates and on mutants of them.

Each folder holds pairs NAME.ari and NAME.json, at any depth. It fails if one checker says
CERTIFIED where the other says REJECTED, or if nonterm-verified crashes. It prints each case on
which the verdicts differ at all, and keeps such a mutant as a temporary file.
"""

import argparse
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Any

LEAN = Path(__file__).resolve().parent.parent
VERDICTS = {0: "CERTIFIED", 1: "REJECTED", 2: "ERROR", 3: "UNSUPPORTED"}
OPERATORS = [["+", "-", "*"], ["div", "mod", "/", "**"], ["<", "<=", "=", ">=", ">"], ["and", "or"]]
KINDS = ["forward", "backward", "concave"]


def places(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each list or object in a JSON value, with each of its keys."""
    if isinstance(value, (list, dict)):
        for key in range(len(value)) if isinstance(value, list) else list(value):
            if key not in ("version", "answer", "comment", "producer"):
                yield value, key
                yield from places(value[key])


def mutate_term(term: str, rng: random.Random, words: list[str]) -> str:
    tokens = re.findall(r"\|[^|]*\||[()]|[^\s()]+", term) or ["0"]
    index = rng.choice([i for i, token in enumerate(tokens) if token not in "()"] or [0])
    token = tokens[index]
    if re.fullmatch(r"-?\d{1,1000}", token):
        others = [str(int(token) + 1), str(int(token) - 1), str(-int(token)), "0", *words[:1]]
    else:
        others = next((group for group in OPERATORS if token in group), [*words, "1", "$1"])
    tokens[index] = rng.choice(others)
    return " ".join(tokens)


def mutate(text: str, rng: random.Random) -> str:
    """The certificate with one or two changes."""
    certificate = json.loads(text)
    for _ in range(rng.choice([1, 1, 2])):
        found = list(places(certificate))
        if not found:
            break
        words = [name for parent, key in found if key == "vars" for name in parent[key]]
        # Most changes to names and shapes never reach the arithmetic, so terms are preferred.
        terms = [(p, k) for p, k in found if isinstance(p[k], str) and re.match(r"[(\d-]", p[k])]
        parent, key = rng.choice(terms if terms and rng.random() < 0.6 else found)
        value = parent[key]
        if key in KINDS and rng.random() < 0.3:
            parent[rng.choice(KINDS)] = parent.pop(key)
        elif isinstance(value, str) and rng.random() < 0.9:
            parent[key] = mutate_term(value, rng, words)
        elif isinstance(value, int):
            parent[key] = value + rng.choice([-1, 1])
        elif isinstance(value, list) and value:
            value.insert(rng.randrange(len(value)), value.pop() if rng.random() < 0.5 else value[0])
        else:
            del parent[key]
    return json.dumps(certificate)


def mutants(pairs: list[tuple[Path, str]], rng: random.Random) -> Iterator[tuple[Path, str]]:
    """Mutants of each certificate in turn, all different, until a hundred rounds bring no new one."""
    pairs = [(path, json.dumps(json.loads(re.sub("^(NO|YES)", "", text)))) for path, text in pairs]
    seen, idle = set(pairs), 0
    while idle < 100:
        idle += 1
        for path, text in pairs:
            if (mutant := (path, mutate(text, rng))) not in seen:
                seen.add(mutant)
                idle = 0
                yield mutant


def verdict(checker: Path, problem: Path, text: str) -> tuple[str, float]:
    answer = ["--answer", "YES"] if re.search(r'"answer"\s*:', text) else []
    started = time.perf_counter()
    command = [str(checker), str(problem), "-", *answer]
    done = subprocess.run(command, input=text.encode(), capture_output=True, check=False)
    return VERDICTS.get(done.returncode, "CRASH"), time.perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--mutants", type=int, default=0, help="[default: the pairs as they are]")
    parser.add_argument("--most-bytes", type=int, help="leave out pairs that are larger")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--rust", type=Path, default=LEAN / "../../target/release/nonterm-check")
    parser.add_argument("--lean", type=Path, default=LEAN / ".lake/build/bin/nonterm-verified")
    arguments = parser.parse_args()
    paths = sorted(path for folder in arguments.folders for path in folder.rglob("*.json"))
    paths = [path for path in paths if path.with_suffix(".ari").exists()]
    if arguments.most_bytes:
        sizes = {path: path.stat().st_size + path.with_suffix(".ari").stat().st_size for path in paths}
        paths = [path for path in paths if sizes[path] <= arguments.most_bytes]
    if not paths:
        parser.error("there is no pair in these folders")

    def compare(case: tuple[Path, str]) -> tuple[str, str, float]:
        path, text = case
        problem = path.with_suffix(".ari")
        rust, _ = verdict(arguments.rust, problem, text)
        lean, seconds = verdict(arguments.lean, problem, text)
        if rust != lean or seconds > 5:
            if arguments.mutants:
                with tempfile.NamedTemporaryFile("w", suffix=".json", delete=False) as kept:
                    kept.write(text)
                path = Path(kept.name)
            print(f"{problem} {path}: Rust {rust}, Lean {lean} in {seconds:.1f} s", flush=True)
        return rust, lean, seconds

    cases = [(path, path.read_text()) for path in paths]
    if arguments.mutants:
        cases = list(islice(mutants(cases, random.Random(arguments.seed)), arguments.mutants))
    with ThreadPoolExecutor(arguments.jobs) as pool:
        rows = list(pool.map(compare, cases))
    print(f"{len(rows)} cases from {len(paths)} pairs")
    for (rust, lean), count in sorted(Counter(row[:2] for row in rows).items()):
        print(f"{count:7}  Rust {rust:11}  Lean {lean}")
    times = [seconds for _, _, seconds in rows]
    print(f"Lean's median is {1000 * statistics.median(times):.0f} ms, its longest {max(times):.1f} s")
    return int(any(is_fault(rust, lean) for rust, lean, _ in rows))


def is_fault(rust: str, lean: str) -> bool:
    return {rust, lean} == {"CERTIFIED", "REJECTED"} or lean == "CRASH"


if __name__ == "__main__":
    sys.exit(main())
