//! Mutated certificates and problems. Whatever is still certified must really run.

use super::systems::{planted, proof};
use super::{Tally, judge, judge_termination};
use crate::support::interpreter::{MAX_STEPS, System, confirm};
use crate::support::{fixture, fixtures, pick, size};
use fastrand::Rng;
use nonterm_checker::Verdict;
use nonterm_format::{Problem, Source};
use nonterm_prover::{Decision, Options, decide};
use serde_json::Value;

const FAMILIES: [&[&str]; 5] = [
    &["+", "-", "*"],
    &["<", "<=", ">", ">=", "=", "distinct"],
    &["and", "or"],
    &["div", "mod"],
    &["true", "false"],
];

/// Changes one constant, sign, operator or name.
pub fn mutate_text(text: &str, rng: &mut Rng) -> String {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let mut tokens: Vec<String> = spaced.split_whitespace().map(str::to_owned).collect();
    let is_name = |token: &str| {
        token.starts_with(|c: char| c.is_alphabetic() || c == '$')
            && token.len() <= 2
            && token != "or"
    };
    let names: Vec<String> = tokens.iter().filter(|token| is_name(token)).cloned().collect();
    for _ in 0..20 {
        let index = rng.usize(..tokens.len());
        let old = tokens[index].clone();
        tokens[index] =
            match (old.parse::<i64>(), FAMILIES.iter().find(|family| family.contains(&&*old))) {
                (Ok(number), _) => {
                    pick(rng, &[number + 1, number - 1, number + 2, -number, 0, 2 * number])
                        .to_string()
                }
                (_, Some(family)) => pick(rng, family).to_owned(),
                _ if is_name(&old) => [
                    format!("(- {old})"),
                    format!("(+ {old} 1)"),
                    names[rng.usize(..names.len())].clone(),
                ][rng.usize(..3)]
                .clone(),
                _ => continue,
            };
        if tokens[index] != old {
            break;
        }
    }
    tokens.join(" ")
}

/// Changes a term or a rule number, drops, repeats or swaps an item, or swaps the kind of a fact.
pub fn mutate(certificate: &Value, rng: &mut Rng) -> Value {
    fn pointers(value: &Value, path: String, found: &mut Vec<String>) {
        match value {
            Value::Array(items) => items
                .iter()
                .enumerate()
                .for_each(|(index, item)| pointers(item, format!("{path}/{index}"), found)),
            Value::Object(fields) => {
                fields.iter().for_each(|(key, item)| pointers(item, format!("{path}/{key}"), found))
            }
            _ => {}
        }
        let is_label =
            ["/vars", "/name", "/location", "/version", "/producer", "/counter", "/answer"]
                .iter()
                .any(|key| path.contains(key));
        found.extend((!is_label && !path.is_empty()).then_some(path));
    }
    let mut places = Vec::new();
    pointers(certificate, String::new(), &mut places);
    // Earlier mutations may have left nothing to change.
    for _ in 0..100 {
        let (mut mutant, place) = (certificate.clone(), &places[rng.usize(..places.len())]);
        match mutant.pointer_mut(place).unwrap() {
            Value::String(text) if !place.ends_with("/region") && !place.ends_with("/loop") => {
                *text = mutate_text(text, rng)
            }
            Value::Number(number) => *number = rng.u64(..number.as_u64().unwrap() + 3).into(),
            Value::Array(items) if !items.is_empty() => {
                match (rng.usize(..3), rng.usize(..items.len())) {
                    (0, index) => _ = items.remove(index),
                    (1, index) => items.insert(index, items[index].clone()),
                    (_, index) => items.swap(0, index),
                }
            }
            Value::Object(fact) if place.contains("/facts/") => {
                let term = fact.values().next().unwrap().clone();
                *fact = [(pick(rng, &["forward", "backward", "concave"]).to_owned(), term)]
                    .into_iter()
                    .collect();
            }
            Value::Object(fields)
                if place.ends_with("/with") || place.ends_with("/closed_form") =>
            {
                let key = fields.keys().nth(rng.usize(..fields.len().max(1))).cloned();
                fields.retain(|own, _| Some(own) != key.as_ref());
            }
            _ => {}
        }
        if mutant != *certificate {
            return mutant;
        }
    }
    certificate.clone()
}

/// The fixtures, with their constants cut down so that their loops can be unrolled.
fn seeds() -> Vec<(String, Value)> {
    let shrink = |text: String| {
        let smaller = [
            ("500000500000", "55"),
            ("2000000002", "22"),
            ("1000000001", "11"),
            ("1000000000", "10"),
            ("3000000", "30"),
            ("999999", "9"),
            ("1000000", "10"),
            ("5000", "20"),
            ("5001", "21"),
        ];
        if text.contains("grow") {
            text
        } else {
            smaller.iter().fold(text, |text, (large, small)| text.replace(large, small))
        }
    };
    let mut seeds = Vec::new();
    for path in
        [fixtures("certificates/valid", ".ari"), fixtures("certificates/forged", ".ari")].concat()
    {
        let [problem, certificate] =
            [path.clone(), path.replace(".ari", ".json")].map(|path| shrink(fixture(&path)));
        let problem: String =
            problem.lines().filter(|line| !line.starts_with(';')).collect::<Vec<_>>().join("\n");
        let is_valid = judge(&problem, &certificate) == Some(Verdict::Certified);
        assert_eq!(is_valid, path.contains("valid"), "{path}");
        // The interpreter has no other quantifiers than choices.
        if !problem.contains("forall") && !problem.contains("(=> (exists") {
            seeds.extend(vec![
                (problem, serde_json::from_str(&certificate).unwrap());
                if is_valid { 4 } else { 1 }
            ]);
        }
    }
    let problems =
        (0..size(10, 100)).map(|seed| planted(&mut Rng::with_seed(seed as u64), true, 30));
    seeds.extend(problems.filter_map(|problem| Some((problem.clone(), proof(&problem)?))));
    seeds
}

#[test]
fn mutants_that_are_still_certified_really_run() {
    let (seeds, mut tally, cases) = (seeds(), Tally::default(), size(3_000, 200_000));
    for seed in 0..cases {
        let mut rng = Rng::with_seed(seed as u64);
        let (mut problem, mut certificate) = seeds[seed % seeds.len()].clone();
        for _ in 0..pick(&mut rng, &[1, 1, 2, 3]) {
            if rng.usize(..3) == 0 {
                let rules = problem.find("rule").unwrap();
                problem =
                    format!("{} {}", &problem[..rules], mutate_text(&problem[rules..], &mut rng));
            } else {
                certificate = mutate(&certificate, &mut rng);
            }
        }
        tally.add(match judge(&problem, &certificate.to_string()) {
            Some(Verdict::Certified) => {
                let steps = confirm(&System::new(&problem), &certificate, 40);
                assert!(
                    steps.is_some(),
                    "seed {seed}: this does not run:\n{problem}\n{certificate}"
                );
                if steps == Some(MAX_STEPS) {
                    "certified, and ran as far as we follow"
                } else {
                    "certified and confirmed"
                }
            }
            Some(Verdict::Rejected(_)) => "rejected",
            Some(Verdict::Unsupported(_)) => "unsupported",
            None => "unreadable",
        });
    }
    println!("mutation: {:?}", tally.0);
    assert!(
        tally.count("certified and confirmed") > cases / 20 && tally.count("rejected") > cases / 2
    );
}

#[test]
fn the_interpreter_confirms_no_forgery() {
    for (problem, certificate) in seeds().iter().filter(|(problem, certificate)| {
        judge(problem, &certificate.to_string()) != Some(Verdict::Certified)
    }) {
        // One forgery recurses for ever, and one has a fraction, which the interpreter cannot run.
        if !["justified by itself", "a fraction"]
            .iter()
            .any(|flaw| certificate["comment"].as_str().unwrap().contains(flaw))
        {
            assert_eq!(confirm(&System::new(problem), certificate, 40), None, "{certificate}");
        }
    }
}

/// The prover's certificate of termination.
fn termination_proof(problem: &str) -> Option<Value> {
    let mut options = Options::default();
    options.timeout = std::time::Duration::from_secs(5);
    let problem = Problem::read(&Source::new("p.ari", problem), None).unwrap();
    let Decision::Terminating(certificate) = decide(&problem, &options).unwrap() else {
        return None;
    };
    Some(serde_json::from_str(&certificate.to_json()).unwrap())
}

#[test]
fn no_mutated_yes_is_accepted_for_a_planted_infinite_run() {
    let (mut tally, cases) = (Tally::default(), size(12, 1_000));
    for seed in 0..cases {
        let [terminating, endless] = [false, true]
            .map(|runs_for_ever| planted(&mut Rng::with_seed(seed as u64), runs_for_ever, 20));
        // The twin's certificate is the nearest thing to a proof for the endless system.
        let Some(original) = termination_proof(&terminating) else {
            tally.add("twins without a certificate");
            continue;
        };
        assert_eq!(
            judge_termination(&terminating, &original.to_string()),
            Some(Verdict::Certified)
        );
        let (mut rng, mut certificate) = (Rng::with_seed(seed as u64), original.clone());
        for round in 0..100 {
            tally.add(match judge_termination(&endless, &certificate.to_string()) {
                Some(Verdict::Certified) => panic!("seed {seed}: {endless}\n{certificate}"),
                Some(Verdict::Rejected(_)) => "rejected",
                Some(Verdict::Unsupported(_)) => "unsupported",
                None => "unreadable",
            });
            certificate = mutate(if round % 3 == 0 { &original } else { &certificate }, &mut rng);
        }
    }
    println!("mutated YES: {:?}", tally.0);
    assert!(tally.count("rejected") > 25 * cases);
}
