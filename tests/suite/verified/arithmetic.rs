//! What the search proves and refutes. Each claim has a false twin.

use super::{recurrence, scratch, system};
use crate::support::Scratch;

/// One rule, and an invariant that is to imply its guard and to be kept by its update.
struct Claim {
    start: Vec<i64>,
    invariant: String,
    update: Vec<String>,
    steps: usize,
}

impl Claim {
    fn new(start: Vec<i64>, invariant: String, update: impl Fn(usize) -> String) -> Self {
        Self { update: (0..start.len()).map(update).collect(), start, invariant, steps: 1 }
    }

    fn status(&self, scratch: &Scratch, guard: &str) -> i32 {
        let vars = Vec::from_iter((0..self.start.len()).map(x));
        let rule =
            format!("(rule (f {}) (f {}) :guard {guard})", vars.join(" "), self.update.join(" "));
        scratch.write("p.ari", system(vars.len(), &rule));
        scratch.write(
            "c.json",
            recurrence(&vars, &self.start, &self.invariant, self.steps).to_string(),
        );
        scratch.run("./verified p.ari c.json").status
    }

    #[track_caller]
    fn implies_only(&self, scratch: &Scratch, right: &str, wrong: &str) {
        assert_eq!(self.status(scratch, right), 0, "{} implies {right}", self.invariant);
        assert_eq!(self.status(scratch, wrong), 1, "{} does not imply {wrong}", self.invariant);
    }
}

fn x(index: usize) -> String {
    format!("x{index}")
}

fn fold(op: &str, count: usize, part: impl FnMut(usize) -> String) -> String {
    format!("({op} {})", Vec::from_iter((0..count).map(part)).join(" "))
}

#[test]
fn many_clauses_need_few_cases() {
    const N: usize = 60;
    let Some(scratch) = scratch() else { return };
    let (sum, next) = (fold("+", N, x), |i: usize| x((i + 1) % N));

    let clause = |i, least| format!("(or (> x{i} {least}) (> {} {least}))", next(i));
    let clauses = |least| fold("and", N, |i| clause(i, least));
    Claim::new(vec![1; N], clauses(0), |i| format!("(+ x{i} 1)")).implies_only(
        &scratch,
        &clauses(-1),
        &clauses(1),
    );

    let apart = |factor| fold("and", N, |i| format!("(distinct (* {factor} x{i}) 0)"));
    Claim::new(vec![1; N], apart(1), |i| format!("(* -3 {})", next(i))).implies_only(
        &scratch,
        &apart(2),
        &format!("(distinct {sum} 0)"),
    );

    let flags = fold("and", N, |i| format!("(or (= x{i} 0) (= x{i} 1))"));
    Claim::new(vec![1; N], flags, |i| format!("(- 1 x{i})")).implies_only(
        &scratch,
        &format!("(<= 0 {sum} {N})"),
        &format!("(< {sum} {N})"),
    );
}

#[test]
fn a_dense_cone_implies_the_sums_of_its_rows() {
    const N: usize = 25;
    let Some(scratch) = scratch() else { return };
    let mut rng = fastrand::Rng::with_seed(1);
    let random = std::iter::repeat_with(|| Vec::from_iter((0..N).map(|_| rng.i64(-5..=6))));
    let rows = Vec::from_iter(random.filter(|row| row.iter().sum::<i64>() > 0).take(2 * N));
    let term = |row: &[i64]| fold("+", N, |i| format!("(* {} x{i})", row[i]));
    let cone = fold("and", rows.len(), |r| format!("(>= {} 0)", term(&rows[r])));
    let sum = fold("+", rows.len(), |r| format!("(* {} {})", r % 4, term(&rows[r])));
    Claim::new(vec![1; N], cone, |i| format!("(+ x{i} 1)")).implies_only(
        &scratch,
        &format!("(>= {sum} 0)"),
        &format!("(> {sum} 0)"),
    );
}

#[test]
fn integers_products_and_powers() {
    let Some(scratch) = scratch() else { return };
    for (invariant, right, wrong) in [
        ("(= x0 (* 2 x1))", "(distinct x0 (+ 1 (* 2 x2)))", "(distinct x0 (+ 1 (* 3 x2)))"),
        (
            "(<= -10 (- (* 7 x2) (* 9 x1)) 4)",
            "(not (<= 27 (+ (* 11 x2) (* 13 x1)) 45))",
            "(not (<= 24 (+ (* 11 x2) (* 13 x1)) 45))",
        ),
        ("true", "(= (div (div x0 1000) 1000) (div x0 1000000))", "(= (div x0 -2) (div (- x0) 2))"),
        ("true", "(= (mod (* x0 (+ x0 1) (+ x0 2)) 6) 0)", "(= (mod (* x0 (+ x0 1)) 6) 0)"),
        ("true", "(<= (mod (* x0 x0) 4) 1)", "(<= (mod (* x0 x0) 5) 1)"),
        (
            "true",
            "(>= (+ (* x0 x0) (* x1 x1)) (* 2 x0 x1))",
            "(>= (+ (* x0 x0) (* x1 x1)) (* 3 x0 x1))",
        ),
        ("(> x0 1)", "(> (** x0 25) (** x0 8))", "(> (** x0 9) 512)"),
        ("(> x0 x1 0)", "(> (* x0 x0 x0) (* x1 x1 x1))", "(> (* x0 x0) (* x1 x1 x1))"),
        ("true", "(>= (** (- (* 2 x0) x1 3) 4) 0)", "(> (** (- (* 2 x0) x1 3) 4) 0)"),
        ("(and (> x1 0) (= x0 (* 2 x1 x2)))", "(= (mod x0 x1) 0)", "(= (mod x0 4) 0)"),
        ("(> x0 x1 0)", "(<= 1 (div x0 x1) x0)", "(< (div x0 x1) x0)"),
        ("(> x1 0)", "(= (mod (+ x0 x1) x1) (mod x0 x1))", "(= (mod (+ x0 1) x1) (mod x0 x1))"),
        (
            "(and (> x0 1) (> x1 0))",
            "(distinct (* x0 (+ x1 1)) 101)",
            "(distinct (* x0 (+ x1 1)) 35)",
        ),
        ("(<= 0 x0 10)", "(< x0 (** 2 x0) 1025)", "(< (** 2 x0) 1024)"),
        ("(>= x0 0)", "(= (** 3 (+ x0 2)) (* 9 (** 3 x0)))", "(= (** 3 (+ x0 2)) (* 6 (** 3 x0)))"),
    ] {
        Claim::new(vec![2, 1, 1], invariant.into(), x).implies_only(&scratch, right, wrong);
    }
}

#[test]
fn long_moves_do_not_double_their_terms() {
    let Some(scratch) = scratch() else { return };
    for (invariant, update, steps, right, wrong) in [
        ("(= x0 4)", "(ite (> x0 10) (- x0 7) (+ x0 2))", 900, "(> x0 3)", "(< x0 12)"),
        ("(<= 0 x0 255)", "(mod (+ (* 5 x0) 1) 256)", 40, "(>= x0 0)", "(< x0 255)"),
    ] {
        let claim = Claim::new(vec![4], invariant.into(), |_| update.into());
        Claim { steps, ..claim }.implies_only(&scratch, right, wrong);
    }
}

#[test]
fn long_paths_between_nodes_do_not_either() {
    let Some(scratch) = scratch() else { return };
    let at = |i: usize| if i.is_multiple_of(40) { "f".into() } else { format!("g{i}") };
    let declare = |i| format!("(fun {} (-> Int Int Int))", at(i));
    let link = |i| format!("(rule ({} n y) ({} n (mod (+ (* 5 y) n) 256)))", at(i), at(i + 1));
    let chain = String::from_iter((1..40).flat_map(|i| [declare(i), link(i)]));
    let node =
        r#"{"name": "f", "location": "f", "vars": ["n", "y"], "invariant": "true", "rank": ["n"]}"#;
    scratch.write("c.json", format!(r#"{{"version": 2, "answer": "YES", "nodes": [{node}]}}"#));
    for (next, status) in [("(- n 1)", 0), ("n", 1)] {
        let first = format!("(rule (f n y) (g1 {next} y) :guard (> n 0))");
        scratch.write("p.ari", system(2, &(first + &chain)));
        let output = scratch.run("./verified p.ari c.json --answer YES");
        assert_eq!(output.status, status, "{output}");
    }
}
