#!/usr/bin/env python3
"""Compares the specification's reader and step with Z3's reading, on random rules.

Needs `lake` and `z3` on the PATH, and a finished build.
"""

import argparse
import random
import subprocess
import sys
from pathlib import Path

LEAN = Path(__file__).resolve().parent.parent
BATCH = 250


class Generator:
    """Random terms in which nothing is undefined, and binders shadow the free names."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.witnesses = 0

    def integer(self, depth: int) -> str:
        if depth == 0:
            return self.rng.choice(["x", "y", "|z|", "0", "1", "7", "(- 2)", "-3", str(10**25)])
        a, b, c = (self.integer(self.rng.randrange(depth)) for _ in range(3))
        divisor = self.rng.choice(["3", "(- 4)", f"(+ 1 (abs {b}))", f"(- -1 (abs {b}))"])
        return self.rng.choice(
            [
                f"({self.rng.choice('+-*')} {a} {b})",
                f"({self.rng.choice('+-*')} {a} {b} {c})",
                f"({self.rng.choice(['-', 'abs'])} {a})",
                f"({self.rng.choice(['div', 'mod'])} {a} {divisor})",
                f"(div {a} {divisor} 2)",
                f"(ite {self.formula(depth - 1, False)} {a} {b})",
                f"(let ((x {a}) (y {b})) {c})",
            ]
        )

    def formula(self, depth: int, positive: bool) -> str:
        kind = self.rng.randrange(8) if depth else 0
        count = self.rng.choice([2, 2, 3])
        if kind == 0:
            return self.rng.choice(["true", "false", "p", "(< x y)", "(= y z)"])
        if kind <= 2:
            op = self.rng.choice(["=", "distinct", "<", "<=", ">", ">="])
            return f"({op} {' '.join(self.integer(depth - 1) for _ in range(count))})"
        if kind == 3 and positive and self.witnesses < 4:
            self.witnesses += 1
            name = self.rng.choice("xyz")
            body = self.formula(depth - 1, True)
            return f"(exists (({name} Int)) (and (<= -1 {name} 1) {body}))"
        if kind == 4:
            bindings = f"(p {self.formula(depth - 1, False)}) (x {self.integer(depth - 1)})"
            return f"(let ({bindings}) {self.formula(depth - 1, positive)})"
        op = self.rng.choice(["and", "or", "and", "or", "not", "=>", "xor", "=", "distinct", "ite"])
        count = {"not": 1, "ite": 3}.get(op, count)
        parts = (self.formula(depth - 1, positive and op in ("and", "or")) for _ in range(count))
        return f"({op} {' '.join(parts)})"


def output(command: list[str], text: str) -> list[str]:
    done = subprocess.run(command, input=text, cwd=LEAN, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()


def disagreements(rng: random.Random) -> list[str]:
    values = [str(rng.randint(-5, 5)) for _ in "xyz"]
    rules = [(Generator(rng).formula(4, True), Generator(rng).integer(3)) for _ in range(BATCH)]
    ari = "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)\n" + "\n".join(
        f"(rule (f x) (f {rhs}) :guard {guard} :var (p Bool))" for guard, rhs in rules
    )
    steps = output(["lake", "env", "lean", "--run", "evidence/Probe.lean", *values], ari)
    script = ["(define-fun p () Bool true)"]
    script += [f"(define-fun {name} () Int {value})" for name, value in zip("xyz", values)]
    for (guard, rhs), step in zip(rules, steps, strict=True):
        applies, result = step.split()
        same = f"(and (= {applies} {guard}) (= {result} {rhs}))"
        script.append(f"(push) (assert (not {same})) (check-sat) (pop)")
    answers = output(["z3", "-in"], "\n".join(script))
    return [
        f"{answer} at {values}: {rule}"
        for rule, answer in zip(rules, answers, strict=True)
        if answer != "unsat"
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rules", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, batches = random.Random(arguments.seed), -(-arguments.rules // BATCH)
    found = [line for _ in range(batches) for line in disagreements(rng)]
    print(*found, f"{batches * BATCH} rules, {len(found)} on which Z3 does not agree", sep="\n")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
