//! The checker's own tests. They need no solver, so mutation testing can run them quickly.

mod arithmetic;
mod command_line;
mod fixtures;
mod limits;
mod loops;
mod rules;
mod version_2;

use nonterm_checker::{Limits, Verdict, check};
use nonterm_format::{Certificate, Problem, Source};
use serde_json::{Value, json};

/// The verdict and its reason on one line.
fn show(verdict: Verdict) -> String {
    match verdict {
        Verdict::Certified => "CERTIFIED".to_owned(),
        Verdict::Rejected(failure) => format!("REJECTED {failure}").replace("\n ", ""),
        Verdict::Unsupported(failure) => format!("UNSUPPORTED {failure}"),
    }
}

/// A system with the entry `f(x, y)`, a location `g(x, y)`, and `spin`.
fn system(rules: &str) -> String {
    let pair = "(-> Int Int Int)";
    format!(
        "(format LCTRS) (theory Ints) (fun f {pair}) (fun g {pair}) (fun spin Int) (entrypoint f) {rules}"
    )
}

fn read(problem: &str, certificate: &Value) -> (Problem, Certificate) {
    let certificate = Certificate::read(&Source::new("c.json", certificate.to_string())).unwrap();
    (Problem::read(&Source::new("p", problem), None).unwrap(), certificate)
}

fn judge(problem: &str, certificate: &Value) -> String {
    let (problem, certificate) = read(problem, certificate);
    show(check(&problem, &certificate, Limits::default()))
}

/// A certificate that takes `steps` from `start`, and then rule 1 at `spin` for ever.
fn reaching_spin(start: [&str; 2], steps: Value) -> Value {
    let spin = json!({"steps": [{"rule": 1}], "enter": {"region": "r"}});
    json!({
        "version": 1,
        "prefix": {"start": start, "steps": steps, "enter": {"region": "r"}},
        "recurrent_set": [{"name": "r", "location": "spin", "vars": [], "invariant": "true", "moves": [spin]}],
    })
}

/// Sets the value at a JSON pointer, whose last key may be new.
fn with(mut certificate: Value, pointer: &str, value: Value) -> Value {
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    match certificate.pointer_mut(parent).unwrap() {
        Value::Array(items) if key == "-" => items.push(value),
        Value::Array(items) => items[key.parse::<usize>().unwrap()] = value,
        object => object[key] = value,
    }
    certificate
}

#[track_caller]
fn expect(found: &str, verdict: &str, part: &str) {
    assert!(
        found.starts_with(verdict) && found.contains(part),
        "expected {verdict} with `{part}`, found: {found}"
    );
}
