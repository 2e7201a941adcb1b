//! The translation of C, against gcc and clang in both data models.
//!
//! A program hands values to `see`. Compiled, that prints them. Translated, it compares each with
//! an input, and the system is run with the printed values as those inputs.

use crate::support::{Scratch, pick, size};
use fastrand::Rng;
use nonterm_format::{BigInt, Node, Op, Problem, Rule, Source, Term};
use nonterm_frontend::{Input, Options};
use nonterm_report::evaluate;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

const BATCH: usize = 20;
const MAX_STEPS: usize = 30_000;
const TYPES: &str = "_Bool,signed char,unsigned char,short,unsigned short,int,unsigned,long,unsigned long,long long,unsigned long long";
const COMPILED: &str = r#"int printf(const char *, ...), fork(void), wait(int *), ualarm(int, int);
static void see(unsigned long long v) { printf("%llu ", v); }
static unsigned long long hide(unsigned long long v) { see(v); return v; }
#define RUN(p) if (!fork()) { ualarm(300000, 0); p(); printf("end"); return 0; } wait(0); dprintf(1, "\n");
int dprintf(int, const char *, ...);
"#;
/// `hide` keeps the translation from folding the whole program into constants.
const TRANSLATED: &str = "unsigned long long printed(void); int printf(const char *, ...), differs(void), finished(void);
static void see(unsigned long long v) { if (printed() != v) differs(); }
#define hide(v) printed()
";
const CSMITH_HEADER: &str = "#include <float.h>\n#include <stdint.h>\n#include <limits.h>
#define STATIC static\n#define LOG_INDEX\n#define LOG_EXEC\n#define UNDEFINED(v) (v)
#define FUNC_NAME(x) (safe_##x)\n#include \"/usr/include/csmith/safe_math.h\"
#define transparent_crc(v, name, flag) see(v)\n#define crc32_gentab()
#define platform_main_begin()\n#define platform_main_end(sum, flag)\n";
const CSMITH: &str = "csmith --max-funcs 2 --max-block-size 2 --max-block-depth 2 --max-expr-complexity 3 \
    --max-array-dim 2 --max-array-len-per-dim 3 --no-unions --no-volatiles --no-argc \
    --no-packed-struct --concise --seed";

/// It has no undefined behaviour: what could overflow is done in a type where it cannot.
fn expression(rng: &mut Rng, depth: u8) -> String {
    if depth == 0 {
        return pick(rng, &["a", "b", "c", "s.x", "*p", "t[1]", "-1", "200", "0x80000000", "7L"])
            .into();
    }
    let (x, y, n) = (expression(rng, depth - 1), expression(rng, depth - 1), rng.u8(1..32));
    match rng.usize(..8) {
        0 => {
            format!("(({x} + {}) {} {y})", pick(rng, &["0ul", "0ull"]), pick(rng, &["+", "-", "*"]))
        }
        1 => format!("((short) {x} {} (unsigned char) {y})", pick(rng, &["+", "-", "*"])),
        2 => format!("({x} {} {y})", pick(rng, &["<", "<=", "==", "!=", ">", "&&", "||"])),
        3 => format!(
            "({x} {} {})",
            pick(rng, &["/", "%"]),
            pick(rng, &["-3", "10u", "(1 + (unsigned char) b)"])
        ),
        4 => format!("({x} {} {})", pick(rng, &["&", "|", "^"]), pick(rng, &["0xf0", "-8", "5u"])),
        5 => [format!("({x} >> {n})"), format!("((unsigned) {x} << {n})"), format!("(~{x})")]
            [rng.usize(..3)]
        .clone(),
        6 => format!("({x} ? {y} : {})", expression(rng, 0)),
        _ => format!("(({}) {x})", any_type(rng)),
    }
}

fn any_type(rng: &mut Rng) -> &'static str {
    pick(rng, &TYPES.split(',').collect::<Vec<_>>())
}

fn generated(seed: usize) -> String {
    let rng = &mut Rng::with_seed(seed as u64);
    let mut text = format!("int p{seed}(void) {{\n");
    for name in ["a", "b", "c"] {
        text += &format!("{} {name} = hide({}u);\n", any_type(rng), rng.u64(..) >> rng.u8(..64));
    }
    text += &format!(
        "struct {{ {} x; }} s = {{a}}; {} t[2] = {{b, c}}, *p = t;\n",
        any_type(rng),
        any_type(rng)
    );
    for _ in 0..3 {
        let target = pick(rng, &["a", "b", "c", "s.x", "*p", "t[b & 1]"]);
        let head = pick(rng, &["", "", "if (a < b)", "for (int i = 0; i < 2; i++, p = t + 1)"]);
        text += &format!("{head} {target} = {};\n", expression(rng, 2));
    }
    text + "see(a); see(b); see(c); see(s.x); see(t[0]); see(t[1]);\nreturn 0; }\n"
}

/// Its names get the seed, so that many programs fit into one file.
fn from_csmith(scratch: &Scratch, seed: usize) -> String {
    let text = scratch.ok(&format!("{CSMITH} {seed}")).replace("#include \"csmith.h\"", "");
    let text = text.replace("int main (void)", &format!("int p{seed}(void)"));
    let own = |text: String, stem| text.replace(stem, &format!("{stem}{seed}_"));
    [
        "g_", "struct S", "func_1", "func_2", "func_3", "func_4", "func_5", "func_6", "func_7",
        "func_8", "func_9",
    ]
    .into_iter()
    .fold(text, own)
}

/// The values around which a comparison that is linear in the choice changes.
fn quotients(guard: &Term, state: &[BigInt]) -> BTreeSet<BigInt> {
    let mut all = BTreeSet::new();
    for atom in guard.conjuncts() {
        let Node::Apply(_, sides) = atom.node() else { continue };
        let gap = Term::apply(Op::Sub, sides.clone());
        let at =
            |choice: i32| evaluate(&gap, &|own| state.get(own).cloned().or(Some(choice.into())));
        if let (Some(zero), Some(one)) = (at(0), at(1))
            && zero != one
        {
            let root = &zero / (&zero - one);
            all.extend([&root - 1, &root + 1, root]);
        }
    }
    all
}

/// Follows every run of the system that reads the printed values.
fn outcome(input: &Input, printed: &[BigInt]) -> &'static str {
    let (problem, program) = (&input.problem, input.program.as_ref().unwrap());
    let copy = Problem::new(problem.locations.clone(), problem.entry, problem.rules.clone());
    let names = |rule: &Rule| rule.variables.iter().map(|own| own.name.clone()).collect::<Vec<_>>();
    assert!(copy.unwrap().rules.iter().map(names).eq(problem.rules.iter().map(names)));
    let mut leaving = vec![Vec::new(); problem.locations.len()];
    problem.rules.iter().enumerate().for_each(|(index, rule)| leaving[rule.from].push(index));
    let (mut pending, mut outcome) = (vec![(problem.entry, Vec::new(), 0)], "FAULT: stuck");
    for _ in 0..MAX_STEPS {
        let Some((location, state, read)) = pending.pop() else { return outcome };
        if program.is_left_out(location) {
            outcome = if outcome == "same" { outcome } else { "dead end" };
            continue;
        }
        for &index in &leaving[location] {
            let (rule, name) = (&problem.rules[index], program.input(index).map(|own| own.1));
            // An input that initialises a variable has that variable's name.
            let reads =
                program.is_supplied(index) && !matches!(name, Some("differs()" | "finished()"));
            let choices = match name {
                _ if reads => printed.get(read).cloned().into_iter().collect(),
                None if rule.variables.len() > state.len() => quotients(&rule.guard, &state),
                _ => [0.into()].into(),
            };
            for choice in choices {
                let value =
                    |term| evaluate(term, &|own| Some(state.get(own).unwrap_or(&choice).clone()));
                match name {
                    _ if value(&rule.guard) != Some(1.into()) => {}
                    Some("differs()") => return "FAULT: a value differs",
                    Some("finished()") if read != printed.len() => return "FAULT: too few values",
                    Some("finished()") => outcome = "same",
                    _ => {
                        let next = rule.rhs.iter().map(|term| value(term).unwrap()).collect();
                        pending.push((rule.to, next, read + usize::from(reads)));
                    }
                }
            }
        }
    }
    if outcome == "same" { outcome } else { "too long" }
}

fn compare(scratch: &Scratch, header: &str, count: usize, program: &dyn Fn(usize) -> String) {
    let (mut counts, mut faults) = (BTreeMap::new(), Vec::new());
    for seeds in (1..=count).collect::<Vec<_>>().chunks(BATCH) {
        let programs: Vec<String> = seeds.iter().map(|seed| program(*seed)).collect();
        let runs: String = seeds.iter().map(|seed| format!("RUN(p{seed})\n")).collect();
        scratch.write(
            "all.c",
            format!("{COMPILED}{header}{}int main(void) {{ {runs} }}", programs.concat()),
        );
        for (model, flag) in [("lp64", "-m64"), ("ilp32", "-m32")] {
            let [gcc, clang] =
                ["gcc", "clang"].map(|cc| scratch.ok(&format!("{cc} -w {flag} all.c && ./a.out")));
            let mut options = Options::default();
            options.data_model = model.parse().unwrap();
            for ((seed, text), (gcc, clang)) in
                seeds.iter().zip(&programs).zip(gcc.lines().zip(clang.lines()))
            {
                let main = format!("int main(void) {{ p{seed}(); finished(); }}\n");
                let source = Source::new("p.c", format!("{TRANSLATED}{header}{text}{main}"));
                let outcome = match (gcc.strip_suffix("end"), clang.ends_with("end")) {
                    (None, _) | (_, false) => "does not end soon",
                    _ if gcc != clang => "compilers disagree",
                    (Some(values), _) => {
                        let printed: Vec<BigInt> =
                            values.split_whitespace().map(|v| v.parse().unwrap()).collect();
                        Input::read_first(source, &options)
                            .map_or("refused", |input| outcome(&input, &printed))
                    }
                };
                *counts.entry(outcome).or_insert(0) += 1;
                faults.extend(
                    outcome.starts_with("FAULT").then(|| format!("{outcome}, {model}:\n{text}")),
                );
            }
        }
        if count > BATCH {
            _ = writeln!(std::io::stderr(), "after seed {}: {counts:?}", seeds[seeds.len() - 1]);
        }
    }
    assert!(faults.is_empty(), "{counts:?}\n{}", faults.concat());
    assert!(counts.get("same").is_some_and(|same| *same >= count), "{counts:?}");
}

#[test]
fn generated_programs_end_with_the_values_of_compiled_ones() {
    let scratch = Scratch::new();
    if scratch.has("clang") {
        compare(&scratch, "", size(BATCH, 2_000), &generated);
    }
}

#[test]
fn csmiths_programs_end_with_the_values_of_compiled_ones() {
    let scratch = Scratch::new();
    if scratch.has("clang") && scratch.has("csmith") {
        compare(&scratch, CSMITH_HEADER, size(10, 500), &|seed| from_csmith(&scratch, seed));
    }
}
