//! Seeded campaigns against the checker. NONTERM_EVIDENCE=long makes them long.

mod entailments;
pub mod mutation;
mod rule_meaning;
mod systems;

use nonterm_checker::{Limits, Verdict, check, check_termination};
use nonterm_format::{Certificate, Problem, Source, TerminationCertificate};
use std::collections::BTreeMap;

/// `None` if a file cannot be read.
fn judge(problem: &str, certificate: &str) -> Option<Verdict> {
    let problem = Problem::read(&Source::new("p.ari", problem), None).ok()?;
    Some(check(
        &problem,
        &Certificate::read(&Source::new("c.json", certificate)).ok()?,
        Limits::default(),
    ))
}

/// The same for a certificate of termination.
fn judge_termination(problem: &str, certificate: &str) -> Option<Verdict> {
    let problem = Problem::read(&Source::new("p.ari", problem), None).ok()?;
    let certificate = TerminationCertificate::read(&Source::new("c.json", certificate)).ok()?;
    Some(check_termination(&problem, &certificate, Limits::default()))
}

#[derive(Debug, Default)]
struct Tally(BTreeMap<String, usize>);

impl Tally {
    fn add(&mut self, outcome: impl Into<String>) {
        *self.0.entry(outcome.into()).or_default() += 1;
    }

    fn count(&self, outcome: &str) -> usize {
        self.0.get(outcome).copied().unwrap_or(0)
    }
}

/// Z3's answer to an assertion over x, y and z. It reads the text itself.
struct Oracle(z3::Solver);

impl Oracle {
    fn new() -> Self {
        let (solver, mut params) = (z3::Solver::new(), z3::Params::new());
        params.set_u32("timeout", 1_000);
        solver.set_params(&params);
        solver.from_string("(declare-const x Int) (declare-const y Int) (declare-const z Int)");
        Self(solver)
    }

    fn ask(&self, assertion: &str) -> z3::SatResult {
        self.0.push();
        self.0.from_string(format!("(assert {assertion})"));
        let is_read = !self.0.get_assertions().is_empty();
        let answer = self.0.check();
        self.0.pop(1);
        assert!(is_read, "Z3 cannot read {assertion}");
        answer
    }
}

/// A number as SMT-LIB writes it.
fn numeral(value: impl ToString) -> String {
    let text = value.to_string();
    text.strip_prefix('-').map_or(text.clone(), |digits| format!("(- {digits})"))
}
