//! Claims as other tools would make them: wide, dense, full of clauses, or of high degree.
//!
//! Each is true by construction, until a random slack of 1 may make it false.

use fastrand::Rng;

pub type Family = fn(&mut Claims) -> String;

pub const LINEAR: [(&str, Family); 6] = [
    ("dense rows", Claims::dense_rows),
    ("dense updates", Claims::dense_update),
    ("clauses", Claims::clauses),
    ("sums of cases", Claims::sum_of_cases),
    ("congruences", Claims::congruences),
    ("lexicographic ranks", Claims::lexicographic),
];

pub const NON_LINEAR: [(&str, Family); 6] = [
    ("products", Claims::product),
    ("squares of sums", Claims::squares),
    ("variable divisors", Claims::variable_divisor),
    ("remainders of polynomials", Claims::remainders),
    ("fixed points", Claims::fixed_point),
    ("products of hypotheses", Claims::product_of_hypotheses),
];

/// No claim has more variables than this. They are `v0`, `v1`, ...
pub const VARIABLES: usize = 100;

pub struct Claims {
    rng: Rng,
    slack: i64,
}

fn number(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

fn apply(op: &str, parts: impl IntoIterator<Item = String>) -> String {
    let parts: Vec<_> = parts.into_iter().collect();
    if let [only] = &parts[..] { only.clone() } else { format!("({op} {})", parts.join(" ")) }
}

fn implication(hypotheses: impl IntoIterator<Item = String>, conclusion: &str) -> String {
    format!("(=> {} {conclusion})", apply("and", hypotheses))
}

fn form(coefficients: &[i64]) -> String {
    let terms = coefficients.iter().enumerate().filter(|(_, c)| **c != 0);
    let terms = terms.map(|(i, c)| format!("(* {} v{i})", number(*c)));
    apply("+", terms.chain(["0".to_owned()]))
}

fn dot(first: &[i64], second: &[i64]) -> i64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

impl Claims {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self { slack: i64::from(rng.usize(..4) == 0), rng }
    }

    /// From 5 to `most`, and more often small.
    fn width(&mut self, most: usize) -> usize {
        let limit = self.rng.usize(5..=most);
        self.rng.usize(5..=limit)
    }

    fn vector(&mut self, length: usize, size: i64) -> Vec<i64> {
        (0..length).map(|_| self.rng.i64(-size..=size)).collect()
    }

    fn small_sum(&mut self, variables: usize) -> String {
        format!("(+ {} {})", form(&self.vector(variables, 3)), number(self.rng.i64(-4..=4)))
    }

    fn dense_rows(&mut self) -> String {
        let n = self.width(VARIABLES);
        let (inside, mut total, mut least) = (self.vector(n, 5), vec![0; n], self.slack);
        let mut rows = Vec::new();
        for _ in 0..self.rng.usize(n / 2..=n + 10) {
            let (row, factor) = (self.vector(n, 9), self.rng.i64(0..=3));
            let bound = dot(&row, &inside) - self.rng.i64(0..=20);
            total.iter_mut().zip(&row).for_each(|(sum, c)| *sum += factor * c);
            least += factor * bound;
            rows.push(format!("(>= {} {})", form(&row), number(bound)));
        }
        implication(rows, &format!("(>= {} {})", form(&total), number(least)))
    }

    fn dense_update(&mut self) -> String {
        let n = self.width(VARIABLES) / 2;
        let mut hypotheses: Vec<_> = (0..n).map(|i| format!("(>= v{i} 1)")).collect();
        let mut goals = Vec::new();
        for next in n..2 * n {
            let row: Vec<_> = (0..n).map(|_| self.rng.i64(0..=9)).collect();
            hypotheses.push(format!("(= v{next} {})", form(&row)));
            goals.push(format!("(>= v{next} {})", row.iter().sum::<i64>() + self.slack));
        }
        implication(hypotheses, &apply("and", goals))
    }

    fn clauses(&mut self) -> String {
        let n = self.width(VARIABLES);
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for _ in 0..self.rng.usize(10..=100) {
            let atoms = [(); 3].map(|()| {
                (self.rng.usize(..n), self.rng.usize(..n), self.rng.i64(-5..=5), self.rng.bool())
            });
            let clause = |step: i64| {
                let atoms = atoms.map(|(x, y, c, is_sum)| match is_sum {
                    true => format!("(>= (+ v{x} v{y} {}) {})", number(step), number(c)),
                    false => format!("(> (- v{x} v{y}) {})", number(c)),
                });
                apply("or", atoms)
            };
            before.push(clause(0));
            after.push(clause(1 - 2 * self.slack));
        }
        implication(before, &apply("and", after))
    }

    fn sum_of_cases(&mut self) -> String {
        let (mut hypotheses, mut terms, mut least) = (vec!["true".to_owned()], vec![], self.slack);
        for i in 0..self.width(60) {
            let (low, high) = (self.rng.i64(-3..=0), self.rng.i64(1..=4));
            least += low;
            let low = number(low);
            terms.push(match self.rng.usize(..4) {
                0 => format!("(ite (> v{i} 0) {high} {low})"),
                1 => format!("(+ (abs v{i}) {low})"),
                2 => format!("(ite (> v{i} {low}) v{i} {low})"),
                _ => {
                    hypotheses.push(format!("(or (= v{i} {low}) (= v{i} {high}))"));
                    format!("v{i}")
                }
            });
        }
        implication(hypotheses, &format!("(>= {} {})", apply("+", terms), number(least)))
    }

    fn congruences(&mut self) -> String {
        let (n, modulus) = (self.width(20), [2, 3, 7, 12, 256, 1 << 32][self.rng.usize(..6)]);
        let (mut total, mut rest, mut hypotheses) = (vec![0; n], self.slack, Vec::new());
        for _ in 0..self.rng.usize(1..=4) {
            let (row, factor) = (self.vector(n, 9), self.rng.i64(-3..=3));
            let remainder = self.rng.i64(0..modulus);
            total.iter_mut().zip(&row).for_each(|(sum, c)| *sum += factor * c);
            rest += factor * remainder;
            hypotheses.push(format!("(= (mod {} {modulus}) {remainder})", form(&row)));
        }
        let goal = format!("(= (mod {} {modulus}) {})", form(&total), rest.rem_euclid(modulus));
        implication(hypotheses, &goal)
    }

    fn lexicographic(&mut self) -> String {
        let n = self.width(VARIABLES) / 2;
        let falling = self.rng.usize(..n.min(6));
        let mut hypotheses = vec![format!("(>= v{falling} {})", number(-self.slack))];
        for i in 0..n {
            let (next, other) = (n + i, self.small_sum(n.min(4)));
            hypotheses.push(match i.cmp(&falling) {
                std::cmp::Ordering::Less => format!("(or (= v{next} v{i}) (< v{next} v{i}))"),
                std::cmp::Ordering::Equal => format!("(= v{next} (- v{i} 1 (abs {other})))"),
                std::cmp::Ordering::Greater => format!("(= v{next} (+ v{i} {other}))"),
            });
        }
        let cases = (0..n.min(6)).map(|i| {
            let earlier = (0..i).map(|j| format!("(>= v{j} v{})", n + j));
            apply("and", earlier.chain([format!("(> v{i} v{})", n + i), format!("(>= v{i} 0)")]))
        });
        implication(hypotheses, &apply("or", cases))
    }

    fn product(&mut self) -> String {
        let bounds: Vec<_> = (0..5).map(|_| [-3, -1, 0, 1, 2, 3][self.rng.usize(..6)]).collect();
        let factors: Vec<_> = (0..self.rng.usize(2..=5)).map(|_| self.rng.usize(..5)).collect();
        let hypotheses = bounds.iter().enumerate().map(|(i, &bound)| {
            format!("({} v{i} {})", if bound < 0 { "<=" } else { ">=" }, number(bound))
        });
        let sign: i64 = factors.iter().map(|&i| if bounds[i] < 0 { -1 } else { 1 }).product();
        let least = factors.iter().map(|&i| bounds[i]).product::<i64>().abs() + self.slack;
        let product = apply("*", factors.iter().map(|i| format!("v{i}")));
        implication(hypotheses, &format!("(>= (* {} {product}) {least})", number(sign)))
    }

    fn squares(&mut self) -> String {
        let n = self.rng.usize(1..=5);
        let squares = (0..self.rng.usize(1..=3))
            .map(|_| format!("(* {} {1} {1})", self.rng.usize(1..=3), self.small_sum(n)));
        let sum = apply("+", squares.collect::<Vec<_>>());
        format!("(=> (> v5 0) (> (+ v5 {sum}) {}))", self.slack)
    }

    fn variable_divisor(&mut self) -> String {
        let (a, slack, k) = (self.small_sum(2), self.slack, self.rng.usize(1..=4));
        let (div, rem) = (format!("(div {a} v2)"), format!("(mod {a} v2)"));
        let (hypothesis, goal) = match self.rng.usize(..7) {
            0 => ("true".to_owned(), format!("(< (+ {rem} {slack}) v2)")),
            1 => (format!("(>= {a} 0)"), format!("(<= {slack} {div} {a})")),
            2 => (format!("(<= 0 {a} (- v2 1))"), format!("(= (+ {rem} {slack}) {a})")),
            3 => (format!("(>= {a} (* {k} v2))"), format!("(>= {div} (+ {k} {slack}))")),
            4 => (format!("(and (> {a} 0) (> v2 1))"), format!("(< (+ {div} {slack}) {a})")),
            5 => (format!("(= {a} (* v2 v3))"), format!("(= {rem} {slack})")),
            _ => ("true".to_owned(), format!("(= (mod (+ {a} (* {k} v2) {slack}) v2) {rem})")),
        };
        implication([format!("(>= v2 {})", self.rng.usize(1..=3)), hypothesis], &goal)
    }

    fn remainders(&mut self) -> String {
        let (modulus, c) = (self.rng.i64(2..=8), self.vector(4, 3));
        let value = |x: i64, y: i64| dot(&c, &[x * x * x, x * x, x * y, x]).rem_euclid(modulus);
        let mut taken: Vec<_> = (0..64).map(|i| value(i / 8, i % 8)).collect();
        taken.sort_unstable();
        taken.dedup();
        let monomials = ["v0 v0 v0", "v0 v0", "v0 v1", "v0"];
        let terms = c.iter().zip(monomials).map(|(c, m)| format!("(* {} {m})", number(*c)));
        let polynomial = apply("+", terms);
        let cases =
            taken.iter().map(|r| format!("(= (mod {polynomial} {modulus}) {})", r + self.slack));
        apply("or", cases)
    }

    fn fixed_point(&mut self) -> String {
        let values = self.vector(5, 4);
        let hypotheses = (0..5).map(|i| match i {
            0 => format!("(= v0 {})", number(values[0])),
            _ => format!("(= (- v{i} v{}) {})", i - 1, number(values[i] - values[i - 1])),
        });
        let (mut terms, mut total) = (Vec::new(), self.slack);
        for _ in 0..self.rng.usize(1..=4) {
            let factors: Vec<_> = (0..self.rng.usize(2..=5)).map(|_| self.rng.usize(..5)).collect();
            total += factors.iter().map(|&i| values[i]).product::<i64>();
            terms.push(apply("*", factors.iter().map(|i| format!("v{i}"))));
        }
        implication(hypotheses, &format!("(= {} {})", apply("+", terms), number(total)))
    }

    fn product_of_hypotheses(&mut self) -> String {
        let rows: Vec<_> = (0..self.rng.usize(2..=5)).map(|_| self.small_sum(5)).collect();
        let products = (0..self.rng.usize(1..=2)).map(|_| {
            let count = self.rng.usize(2..=3);
            apply("*", (0..count).map(|_| rows[self.rng.usize(..rows.len())].clone()))
        });
        let goal = format!("(>= {} {})", apply("+", products.collect::<Vec<_>>()), self.slack);
        implication(rows.iter().map(|row| format!("(>= {row} 0)")), &goal)
    }
}
