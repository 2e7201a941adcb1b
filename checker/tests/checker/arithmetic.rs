use crate::{expect, judge, show, system};
use nonterm_checker::{Limits, Verdict, check_formula};
use quickcheck::{Arbitrary, Gen, QuickCheck};

fn decide(formula: &str) -> String {
    show(check_formula(&formula.parse().unwrap(), Limits::default()))
}

#[test]
fn true_claims_are_proved() {
    for claim in [
        "(distinct (* 2 x) (+ (* 2 y) 1))",
        "(not (and (<= 27 (+ (* 11 x) (* 13 y)) 45) (<= -10 (- (* 7 x) (* 9 y)) 4)))",
        "(=> (= (+ (* 6 x) (* 10 y) (* 15 z)) 1) (= (mod z 2) 1))",
        "(<= 0 (mod x -3) 2)",
        "(= x (+ (* -3 (div x -3)) (mod x -3)))",
        "(and (= (div -7 2) -4) (= (div -7 -2) 4) (= (div 7 -2) -3) (= (mod -7 -2) 1))",
        "(and (>= (abs x) x) (>= (abs x) (- x)) (or (= (abs x) x) (= (abs x) (- x))))",
        "(= (ite (> x y) x y) (ite (> y x) y x))",
        "(= (** (+ x 1) 3) (+ (* x x x) (* 3 x x) (* 3 x) 1))",
        "(= (** x 0) 1)",
        "(>= (+ (* x x) (* x x y y)) 0)",
        "(=> (>= x 1) (>= y 1) (>= (* x y) x))",
        "(=> (or (and (> x 0) (> y 0)) (and (< x 0) (< y 0))) (> (* x y) 0))",
        "(=> (= x 0) (>= y 0) (= (* x y) 0))",
        "(= (> x 0) (not (<= x 0)) (>= x 1))",
        "(not (distinct (> x 0) (> y 0) (> z 0)))",
        "(ite (> x 0) (>= x 1) (< x 1))",
        "(=> false false false)",
        "(not (distinct 1 2 1))",
        "(distinct (* x x) 2)",
        "(>= (* x x) x)",
        "(=> (= x 1) (= (** x 5) 1))",
        "(distinct (+ (* x x x) (* y y y)) (+ (* 9 z) 4))",
        "(=> (> y 0) (= x (* y z)) (= (mod x y) 0))",
        "(=> (> y 0) (= (mod x y) 0) (= (mod (* 2 x) y) 0))",
        "(=> (>= x 0) (>= y z 1) (>= (div x z) (div x y)))",
        "(and (>= (** (+ x y) 4) 0) (>= (** (- (* 2 x) y 3) 4) 0) (>= (** (- x y) 6) 0))",
        "(=> (>= x 2) (>= y 3) (<= z -1) (<= (* x x y y z) -36))",
        "(>= (+ (* 2 (+ x y 1) (+ x y 1)) (* (- y z) (- y z))) 0)",
    ] {
        assert_eq!(decide(claim), "CERTIFIED", "{claim}");
    }
}

#[test]
fn false_claims_are_refuted_with_values() {
    for (claim, values) in [
        (
            "(not (and (<= 27 (+ (* 11 x) (* 13 y)) 45) (<= -10 (- (* 7 x) (* 9 y)) 5)))",
            "x = 2, y = 1",
        ),
        ("(not (and (= (+ (* 7 x) (* 12 y)) 1) (<= 0 x 11)))", "x = 7, y = -4"),
        ("(not (and (= (mod x 5) 3) (= (mod x 7) 2) (<= 0 x 34)))", "x = 23"),
        ("(> (abs x) 0)", "x = 0"),
        ("(> (* x x) 0)", "x = 0"),
        ("(=> (= x -1) (>= (* x x x) 0))", "x = -1"),
        ("(=> (= x -1) (= y 1) (>= (* x y) 0))", "x = -1, y = 1"),
        ("(=> (= x 2) (= y 3) (distinct (* x y) 6))", "x = 2, y = 3"),
        ("(distinct x 36893488147419103232)", "x = 36893488147419103232"),
        ("(=> (> x 4) (> x 4) (> x 5))", "x = 5"),
        ("(< 1 2 2)", ""),
    ] {
        expect(&decide(claim), "REJECTED", values);
    }
}

#[test]
fn values_for_the_abstraction_alone_refute_nothing() {
    for claim in [
        "(=> (> y 0) (distinct (* x x) (* 2 y y)))",
        "(=> (> x 0) (> y 0) (distinct (+ (* x x x) (* y y y)) (* z z z)))",
    ] {
        expect(&decide(claim), "UNSUPPORTED", "non-linear");
    }
}

/// A term or formula over x, y and z: its text, and its value with 1 and 0 for truth.
#[derive(Clone, Debug)]
enum Tree {
    Linear([i64; 4]),
    Apply(&'static str, Vec<Tree>),
}

impl Tree {
    fn pick(g: &mut Gen, size: i64) -> i64 {
        i64::from(u16::arbitrary(g)) % (2 * size + 1) - size
    }

    fn term(g: &mut Gen, depth: u8) -> Self {
        let divisor = Self::Linear([0, 0, 0, *g.choose(&[-3, 2, 3, 5]).unwrap()]);
        match *g.choose(&["", "", "", "", "", "div", "mod", "abs", "ite", "-"]).unwrap() {
            op if op.is_empty() || depth == 0 => {
                let size = *g.choose(&[1, 4, 13]).unwrap();
                Self::Linear([size, size, size, 3 * size].map(|size| Self::pick(g, size)))
            }
            op @ ("div" | "mod") => Self::Apply(op, vec![Self::term(g, depth - 1), divisor]),
            "abs" => Self::Apply("abs", vec![Self::term(g, depth - 1)]),
            "ite" => {
                Self::Apply("ite", vec![Self::formula(g, 0), Self::term(g, 0), Self::term(g, 0)])
            }
            op => Self::Apply(op, vec![Self::term(g, depth - 1), Self::term(g, 0)]),
        }
    }

    fn formula(g: &mut Gen, depth: u8) -> Self {
        match *g.choose(&["and", "and", "or", "=>", "=", "distinct", "<", "<=", ">", ">="]).unwrap()
        {
            op @ ("and" | "or" | "=>") if depth > 0 => {
                Self::Apply(op, vec![Self::formula(g, depth - 1), Self::formula(g, depth - 1)])
            }
            "and" | "or" | "=>" => Self::Apply("<=", vec![Self::term(g, 0), Self::term(g, 0)]),
            op => Self::Apply(op, vec![Self::term(g, depth.min(1)), Self::term(g, 0)]),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Linear([0, 0, 0, d]) => d.to_string(),
            Self::Linear([a, b, c, d]) => format!("(+ (* {a} x) (* {b} y) (* {c} z) {d})"),
            Self::Apply(op, parts) => {
                format!("({op} {})", parts.iter().map(Self::text).collect::<Vec<_>>().join(" "))
            }
        }
    }

    fn value(&self, point: [i64; 3]) -> i64 {
        let (op, parts) = match self {
            Self::Linear([a, b, c, d]) => return a * point[0] + b * point[1] + c * point[2] + d,
            Self::Apply(op, parts) => (*op, parts),
        };
        let at = |index: usize| parts[index].value(point);
        match op {
            "div" => at(0).div_euclid(at(1)),
            "mod" => at(0).rem_euclid(at(1)),
            "abs" => at(0).abs(),
            "-" => at(0) - at(1),
            "ite" => at(if at(0) == 1 { 1 } else { 2 }),
            "and" => at(0) & at(1),
            "or" => at(0) | at(1),
            "=>" | "<=" => (at(0) <= at(1)).into(),
            "=" => (at(0) == at(1)).into(),
            "distinct" => (at(0) != at(1)).into(),
            "<" => (at(0) < at(1)).into(),
            ">" => (at(0) > at(1)).into(),
            _ => (at(0) >= at(1)).into(),
        }
    }
}

impl Arbitrary for Tree {
    fn arbitrary(g: &mut Gen) -> Self {
        Self::Apply("and", vec![Self::formula(g, 1), Self::formula(g, 2)])
    }
}

fn agrees_with_brute_force(formula: Tree) -> bool {
    let claim = format!("(not (and (<= -2 x 2) (<= -2 y 2) (<= -2 z 2) {}))", formula.text());
    let mut points = (0..125).map(|n| [n % 5 - 2, n / 5 % 5 - 2, n / 25 - 2]);
    match check_formula(&claim.parse().unwrap(), Limits::default()) {
        Verdict::Certified => points.all(|point| formula.value(point) == 0),
        Verdict::Rejected(failure) => {
            let value = |name| {
                failure
                    .values
                    .iter()
                    .find(|(own, _)| own == name)
                    .map(|(_, v)| v.try_into().unwrap())
                    .unwrap()
            };
            let point = ["x", "y", "z"].map(value);
            points.any(|inside| inside == point) && formula.value(point) == 1
        }
        Verdict::Unsupported(_) => false,
    }
}

#[test]
fn the_decision_procedure_agrees_with_brute_force_in_a_box() {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 2))
        .tests(250)
        .quickcheck(agrees_with_brute_force as fn(Tree) -> bool);
}

/// Thin triangles have no opposite rows, so they are decided by splits alone.
#[test]
fn thin_triangles_agree_with_brute_force() {
    let (mut g, mut seen) = (Gen::from_size_and_seed(100, 3), [0, 0]);
    while seen.iter().any(|&count| count < 250) {
        // The corners are in sevenths.
        let corners = [(); 3].map(|()| [(); 2].map(|()| Tree::pick(&mut g, 14)));
        let sides = [0, 1, 2].map(|index| {
            let ([x, y], [u, v]) = (corners[index], corners[(index + 1) % 3]);
            Tree::Linear([7 * (y - v), 7 * (u - x), 0, x * v - u * y])
        });
        let doubled_area: i64 = sides.iter().map(|side| side.value([0; 3])).sum();
        if (1..150).contains(&doubled_area) {
            let is_empty = !(0..25)
                .any(|n| sides.iter().all(|side| side.value([n % 5 - 2, n / 5 - 2, 0]) >= 0));
            let claim =
                format!("(or {})", sides.map(|side| format!("(< {} 0)", side.text())).join(" "));
            expect(&decide(&claim), if is_empty { "CERTIFIED" } else { "REJECTED" }, "");
            seen[usize::from(is_empty)] += 1;
        }
    }
}

/// The definition of an unknown counts even where only an exponent mentions it.
#[test]
fn an_exponent_keeps_its_meaning() {
    let problem = system("(rule (f x y) (f x y) :guard (= (** -1 (abs (+ x 1))) 1))");
    let certificate = serde_json::json!({
        "version": 1,
        "prefix": {"start": ["1", "0"], "steps": [], "enter": {"region": "r"}},
        "recurrent_set": [{"name": "r", "location": "f", "vars": ["x", "y"], "invariant": "(<= 1 x 1)",
                           "moves": [{"steps": [{"rule": 1}], "enter": {"region": "r"}}]}]
    });
    assert_eq!(judge(&problem, &certificate), "CERTIFIED");
}

#[test]
fn wide_claims_are_proved() {
    let all = |each: &dyn Fn(usize) -> String| (0..100).map(each).collect::<Vec<_>>().join(" ");
    let clauses = |shift| all(&|i| format!("(or (> x{i} {shift}) (> x{} {shift}))", (i + 1) % 100));
    let flags = all(&|i| format!("(or (= x{i} 0) (= x{i} 1))"));
    let sum = |row: usize| all(&|i| format!("(* {} x{i})", (i + 1) * (row + 3) % 11 + 1));
    let sums = all(&|row| format!("(> (+ {}) 0)", sum(row)));
    for claim in [
        format!("(=> (and {}) (and {}))", clauses(1), clauses(0)),
        format!("(=> (and {flags}) (<= (+ {}) 100))", all(&|i| format!("x{i}"))),
        format!("(=> (and {}) (and {sums}))", all(&|i| format!("(> x{i} 0)"))),
    ] {
        assert_eq!(decide(&claim), "CERTIFIED", "{claim}");
    }
}
