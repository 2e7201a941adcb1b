//! The translation of C, against the system's C compiler.

use crate::support::interpreter::{Rule, State, System};
use crate::support::{Scratch, pick, size};
use fastrand::Rng;
use num_bigint::BigInt;

/// Every loop counts to a bound and every assignment is reduced, so programs end and nothing
/// overflows. No expression has effects whose order C leaves open.
struct Generator {
    rng: Rng,
    labels: usize,
}

impl Generator {
    fn variable(&mut self) -> &'static str {
        pick(&mut self.rng, &["a", "b", "c", "g", "flag"])
    }

    fn expression(&mut self, depth: u8) -> String {
        if depth == 0 {
            return [
                self.variable().to_owned(),
                self.variable().to_owned(),
                self.rng.i32(-9..10).to_string(),
                "K".to_owned(),
            ][self.rng.usize(..4)]
            .clone();
        }
        let (a, b) = (self.expression(depth - 1), self.expression(depth - 1));
        match self.rng.usize(..9) {
            0 | 1 => format!("({a} {} {b})", pick(&mut self.rng, &["+", "-", "* (long)"])),
            2 => format!(
                "({a} {} {})",
                pick(&mut self.rng, &["/", "%"]),
                pick(&mut self.rng, &["2", "-3", "010", "(b ? b : 0x7)"])
            ),
            3 | 4 => format!(
                "({a} {} {b})",
                pick(&mut self.rng, &["<", "<=", ">", ">=", "==", "!=", "&&", "||"])
            ),
            5 => format!("({} {a})", pick(&mut self.rng, &["!", "-", "+", "(bool)", "(long)"])),
            6 => format!("({a} ? {b} : {})", self.expression(0)),
            7 => format!("mix({a}, {b})"),
            _ => a,
        }
    }

    fn condition(&mut self) -> String {
        let (v, e) = (self.variable(), self.expression(2));
        match self.rng.usize(..6) {
            0 => format!("{e} || {v}++ > 0"),
            1 => format!("{e} && --{v}"),
            2 => format!("({v} = __VERIFIER_nondet_int()) > 0 && {e}"),
            3 => format!("bump(), {e}"),
            _ => e,
        }
    }

    fn block(&mut self, depth: u8, in_loop: bool) -> String {
        let shadow = if self.rng.usize(..4) == 0 {
            format!("long c = {};", self.rng.i32(-3..4))
        } else {
            String::new()
        };
        format!(
            "{{ {shadow}\n{}}}\n",
            (0..self.rng.usize(1..4)).map(|_| self.statement(depth, in_loop)).collect::<String>()
        )
    }

    fn statement(&mut self, depth: u8, in_loop: bool) -> String {
        self.labels += 1;
        let (v, e, test, n, below) = (
            self.variable(),
            self.expression(2),
            self.condition(),
            self.labels,
            depth.saturating_sub(1),
        );
        match self.rng.usize(..if depth == 0 { 6 } else { 14 }) {
            0 | 1 => format!("{v} = {e} % 50;\n"),
            2 => format!("{v} {} {e} % 7; {v} %= 90;\n", pick(&mut self.rng, &["+=", "-=", "*="])),
            3 => format!("{v} = bump(); a = b--; {v} /= -2;\n"),
            4 if in_loop => {
                format!("if ({test}) {};\n", pick(&mut self.rng, &["break", "continue"]))
            }
            4 | 5 => format!("{v} = __VERIFIER_nondet_int();\n"),
            6 | 7 => format!(
                "if ({test}) {} else {}",
                self.block(below, in_loop),
                self.block(below, in_loop)
            ),
            8 => format!("for (int i = 0; i < 3; i++) {}", self.block(below, true)),
            9 => format!(
                "{{ int i = 0; while (i++ < 3 && ({test})) {} }}\n",
                self.block(below, true)
            ),
            10 => format!("{{ int i = 2; do {} while (i--); }}\n", self.block(below, true)),
            11 => format!(
                "switch ({e} % 3) {{ case -1: {} case 0: {} break; default: b++; case K: {v} = 4; }}\n",
                self.block(below, in_loop),
                self.block(below, in_loop)
            ),
            12 => format!("if ({test}) goto skip{n};\n{} skip{n}: ;\n", self.block(below, in_loop)),
            _ => format!(
                "{{ int i = 0; back{n}: {} if (++i < 2) goto back{n}; }}\n",
                self.block(below, in_loop)
            ),
        }
    }

    /// The outcome is left in the globals `r1` to `r4`.
    fn program(&mut self) -> String {
        format!(
            "#include <stdbool.h>
#define K 1 + 1
extern int __VERIFIER_nondet_int(void);
long r1, r2, r3, r4, g = -7 / 2;
long mix(long a, bool b) {{ if (b) return a % 11; a -= 3; return a / 2; }}
int bump(void) {{ static int calls = 3; g++; return calls++ % 5; }}
int main(void) {{
  int a = __VERIFIER_nondet_int(), b = 5; long c = -4; bool flag = a;
  {}{}  r1 = a; r2 = b; r3 = c + 1000 * flag; r4 = g;
  return 0;
}}\n",
            self.block(3, false),
            self.block(2, false)
        )
    }
}

const HARNESS: &str = r#"#include <stdio.h>
extern long r1, r2, r3, r4;
int __VERIFIER_nondet_int(void) { static int count; return ++count * 7 % 11 - 5; }
__attribute__((destructor)) void report(void) { printf("%ld %ld %ld %ld", r1, r2, r3, r4); }
"#;

#[test]
fn translated_programs_run_as_compiled_ones_do() {
    let scratch = Scratch::new();
    scratch.write("harness.c", HARNESS);
    scratch.ok("cc -c harness.c");
    for seed in 0..size(30, 500) {
        let program = Generator { rng: Rng::with_seed(seed as u64), labels: 0 }.program();
        scratch.write("p.c", &program);
        let (compiled, text) =
            (scratch.ok("cc -w p.c harness.o && ./a.out"), scratch.ok("nonterm convert p.c"));
        let system = System::new(&text);
        let reads: Vec<bool> = text
            .lines()
            .filter(|line| line.starts_with("(rule"))
            .map(|line| line.contains("input.0"))
            .collect();
        let (mut state, mut count) =
            (State { location: system.entry.clone(), arguments: Vec::new() }, 0);
        loop {
            // A rule that reads into a bool takes only 0 and 1.
            let value = (count + 1) * 7 % 11 - 5;
            let apply = |rule: &Rule, input: i32, error: i32| {
                let quotient = rule.quotient(&state, "quotient.0").unwrap_or_default() + error;
                rule.apply(
                    &state,
                    [("input.0".to_owned(), input.into()), ("quotient.0".to_owned(), quotient)]
                        .into(),
                )
            };
            let mut next = Vec::new();
            for (rule, reads) in
                system.rules.iter().zip(&reads).filter(|(rule, _)| rule.from == state.location)
            {
                next.extend(
                    apply(rule, value, 0)
                        .or_else(|| apply(rule, 1, 0))
                        .map(|after| (after, *reads)),
                );
                let divides = rule.quotient(&state, "quotient.0").is_some();
                assert!(
                    !divides || [-1, 1].iter().all(|&error| apply(rule, value, error).is_none()),
                    "seed {seed}: a wrong quotient passes"
                );
            }
            assert!(next.len() <= 1, "seed {seed}: two rules apply at {state:?}");
            let Some((after, has_read)) = next.pop() else { break };
            (state, count) = (after, count + i32::from(has_read));
        }
        let translated: Vec<_> = state.arguments[..4].iter().map(BigInt::to_string).collect();
        assert_eq!(translated.join(" "), compiled, "seed {seed}:\n{program}");
    }
}

#[test]
fn what_is_not_modelled_is_an_error_with_its_line() {
    let scratch = Scratch::new();
    let programs = [
        "int main() {\n int a[3]; }",
        "int main() {\n short s = 1; }",
        "int main() {\n double d = 1; }",
        "int main() { int x = 1;\n while (x > 0.5); }",
        "int main() { int x = 1;\n while (x > 1u); }",
        "int main() { int x = 1;\n while (x != 0xFFFFFFFF); }",
        "int main() { int x = 1;\n while ((unsigned) x > 0) x++; }",
        "typedef unsigned word;\nint main() { word w = 1; }",
        "int main() { int x = 1;\n x <<= 1; }",
        "int f(int n) {\n return g(n); }\nint g(int n) { return f(n); } int main() { f(1); }",
        "int main() {\n while (rand()); }",
        "extern int x;\nint main() { while (x); }",
        "volatile int x;\nint main() { while (!x); }",
        "struct s { int x; };\nint main() { struct s v; }",
        "int main() {\n goto nowhere; }",
        "int main() {\n break; }",
        "int main() {\n int x = 1\n}",
        "#define F(x) x\nint main() { }",
        "#if 0\n#endif\nint main() { }",
        "#include \"own.h\"\nint main() { }",
        "int main() { }\n/* open",
        "int helper() { }",
    ];
    let errors = programs.map(|program| {
        scratch.write("p.c", program);
        let output = scratch.run("nonterm prove p.c");
        assert_eq!(output.status, 2, "{program}");
        output.err
    });
    insta::assert_snapshot!(errors.concat());
}

#[test]
fn corners_of_c_have_their_own_meaning() {
    let scratch = Scratch::new();
    for (body, answer) in [
        ("int x; while (x == 77);", "NO"),
        ("bool b; while (b > 1);", "MAYBE"),
        ("bool b = __VERIFIER_nondet_bool(); while (b == 2);", "MAYBE"),
        ("int x = __VERIFIER_nondet_int(); __VERIFIER_assume(x < 0); while (x > 0);", "MAYBE"),
        ("int x = 0, y; while (1) y = 1 / x;", "MAYBE"),
        ("while (1) exit(0);", "MAYBE"),
        ("int x, y; while (y > 1) if (x % y == 0) x++; else x--;", "NO"),
        ("int div = 1, and = 2; while (div < and);", "NO"),
        ("// joined \\\n while (1);\n", "MAYBE"),
        ("int x = 'a'; again: if (x == 97) goto again;", "NO"),
    ] {
        scratch.write("p.c", format!("#include <stdbool.h>\nint main(void) {{ {body} }}"));
        assert_eq!(scratch.ok("nonterm prove p.c").lines().next(), Some(answer), "{body}");
    }
}

#[test]
fn answers_speak_of_the_program() {
    insta::assert_snapshot!(Scratch::new().transcript(&[
        "nonterm prove tests/examples/search.c --threads 1 --certificate c.json",
        "nonterm explain tests/examples/search.c c.json",
        "nonterm convert tests/examples/search.c | nonterm-check - c.json",
        "nonterm convert tests/inputs/c-remainder.c",
    ]));
}
