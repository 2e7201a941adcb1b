//! The translation of C, against the system's C compiler.

mod corners;

use crate::support::interpreter::{Rule, State, System};
use crate::support::{Scratch, fixture, pick, size};
use fastrand::Rng;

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
                "({a} % 19 {} {})",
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
  END;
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
__attribute__((destructor)) void report(void) { printf("r1==%ld && r2==%ld && r3==%ld && r4==%ld", r1, r2, r3, r4); }
"#;

#[test]
fn translated_programs_run_as_compiled_ones_do() {
    let scratch = Scratch::new();
    scratch.write("harness.c", HARNESS);
    scratch.ok("cc -c harness.c");
    for seed in 0..size(30, 500) {
        let program = Generator { rng: Rng::with_seed(seed as u64), labels: 0 }.program();
        scratch.write("p.c", &program);
        // The translation spins at its end just if it has the compiled program's values.
        let outcome = scratch.ok("cc -w -DEND= p.c harness.o && ./a.out");
        let text = scratch.ok(&format!("nonterm convert p.c -D 'END=while ({outcome})'"));
        let system = System::new(&text);
        let texts: Vec<&str> = text.split("\n(rule").skip(1).collect();
        let (mut state, mut count) =
            (State { location: system.entry.clone(), arguments: Vec::new() }, 0);
        loop {
            // A rule that reads into a bool takes only 0 and 1.
            let value = (count + 1) * 7 % 11 - 5;
            let apply = |rule: &Rule, input: i32, error: i32| {
                let quotient = rule.quotient(&state, "quotient.0").unwrap_or_default() + error;
                let choices = [("input.0".into(), input.into()), ("quotient.0".into(), quotient)];
                rule.apply(&state, choices.into())
            };
            let mut next = Vec::new();
            for (rule, text) in system.rules.iter().zip(&texts) {
                // Folded constants can mislead the guess. Just one quotient may pass.
                let reach = if text.contains("quotient.0") { 40 } else { 0 };
                for error in (-reach..=reach).filter(|_| rule.from == state.location) {
                    let after = apply(rule, value, error).or_else(|| apply(rule, 1, error));
                    next.extend(after.map(|after| (after, text.contains("input.0"))));
                }
            }
            next.retain(|(after, _)| after.location != "left.out");
            assert!(next.len() <= 1, "seed {seed}: two rules apply at {state:?}");
            let Some((after, has_read)) = next.pop() else {
                panic!("seed {seed}: the values are not {outcome}:\n{program}")
            };
            let line = |state: &State| state.location.split('.').next().map(str::to_owned);
            let end = format!("line{}", program.lines().count() - 2);
            if line(&after) == Some(end)
                && (&after.location, &after.arguments) == (&state.location, &state.arguments)
            {
                break;
            }
            (state, count) = (after, count + i32::from(has_read));
        }
    }
}

#[test]
fn what_cannot_be_read_is_an_error_with_its_line() {
    let scratch = Scratch::new();
    let programs = [
        "#include <stdio.h>\nint main() {\n  return   nothing; }",
        "# 7 \"own.c\"\nint main() {\n return nothing; }",
        "#pragma redefine_extname f g\nint main() { }",
        "__attribute__((constructor)) void f(void) { }\nint main() { }",
        "int main() {\n goto nowhere; }",
        "int main() {\n break; }",
        "int main() {\n int x = 1\n}",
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

#[test]
fn every_program_gets_the_answer_of_its_table() {
    let scratch = Scratch::new();
    for row in fixture("programs/programs.tsv").lines().skip(1) {
        let [file, expected, model, entry, why] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let entry = if entry.is_empty() { "main" } else { entry };
        let reading = format!("tests/programs/{file} --data-model {model} --entry {entry}");
        let limit = if expected == "NO" { 60 } else { 1 };
        let prove = format!("nonterm prove {reading} --threads 1 --certificate c.json");
        let output = scratch.run(&format!("{prove} --timeout {limit}"));
        assert_eq!(output.out.starts_with("NO"), expected == "NO", "{file}: {why}");
        assert!(output.status == 0 || expected == "ENDS", "{file}: {}", output.err);
        if expected == "NO" {
            scratch.ok(&format!("nonterm convert {reading} | nonterm-check - c.json"));
        }
    }
}

#[test]
fn a_run_that_is_left_out_gives_neither_answer() {
    let scratch = Scratch::new();
    for (body, answer) in [
        ("double d = 1; while (d > 0);", "MAYBE"),
        ("if (f()) __asm__(\"nop\"); else for (;;);", "NO"),
        ("for (int i = 0;; i++);", "MAYBE"),
        ("void w(void) __attribute__((weak)); while (w);", "MAYBE"),
        ("while (isalpha('a') == 1);", "MAYBE"),
        ("union U { int a; char c; } u = {1}, v = {0}; v = u; while (v.a);", "NO"),
        ("while (strcmp(\"a\", \"z\") < -1);", "MAYBE"),
        ("while (isalpha('a') && strcmp(\"a\", \"z\") < 0);", "NO"),
        ("while (1) errx(1, \"no\");", "MAYBE"),
        ("while (g + set() == 0) g = 0;", "MAYBE"),
        ("__VERIFIER_assume(1L << 32); for (;;);", "MAYBE"),
        ("// joined \\ \n while (1);\n", "YES"),
        ("// ended\r while (1);\n", "NO"),
        ("\n#pragma pack(1)\nstruct { char c; int i; } s; while (sizeof s == 8);", "MAYBE"),
    ] {
        let before = "int f(void), g; int set(void) { g = 1; return 0; }";
        scratch.write("p.c", format!("{before}\nint main(void) {{ {body} }}"));
        let output = scratch.ok("nonterm decide p.c --data-model lp64");
        assert_eq!(output.lines().next(), Some(answer), "{body}");
    }
}

#[test]
fn simple_programs_need_neither_compiler_nor_headers() {
    let scratch = Scratch::new();
    scratch.write("p.c", "#include <absent.h>\n#define N 3\nint main() { while (N); }");
    scratch.write("q.c", "#include <absent.h>\nint main() { while (1) QUIT(); }");
    for nonterm in ["nonterm", "PATH=/absent $(command -v nonterm)"] {
        assert!(scratch.ok(&format!("{nonterm} prove p.c")).starts_with("NO"));
        assert_eq!(scratch.run(&format!("{nonterm} prove q.c")).status, 2);
    }
}

#[test]
fn a_literal_has_the_bytes_of_its_file() {
    let scratch = Scratch::new();
    for (letter, size) in [(&b"\xe9"[..], 2), (b"\xc3\xa9", 3)] {
        for header in ["", "#include <stddef.h>\n"] {
            let start = format!("{header}int main(void) {{ while (sizeof \"");
            let end = format!("\" == {size}); }}");
            scratch.write("p.c", [start.as_bytes(), letter, end.as_bytes()].concat());
            assert!(scratch.ok("nonterm decide p.c").starts_with("NO"));
            assert!(scratch.ok("nonterm decide - --format c < p.c").contains("unknown encoding"));
        }
    }
}

#[test]
fn an_order_is_named_only_where_there_are_two() {
    let scratch = Scratch::new();
    scratch.write(
        "p.c",
        "int f(void) { asm(\"nop\"); return 1; } int main(void) { while (f() == 1); }",
    );
    let answer = scratch.ok("nonterm prove p.c");
    assert!(answer.contains("assembly") && !answer.contains("order"), "{answer}");
}
