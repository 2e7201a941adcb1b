//! SV-COMP's non-termination witness, in format 2.1.
//!
//! A waypoint is matched at the next visit to its place. So the stem names the first inputs without
//! a gap at any call, and the cycle is one waypoint that holds at every visit. The rest is left open.

use super::plan::{Action, Path, Plan, flattened};
use super::program;
use crate::evaluate;
use nonterm_format::{BigInt, Certificate};
use nonterm_frontend::{DataModel, Input, SourceMap};
use num_traits::ToPrimitive;
use serde_json::json;
use sha2::{Digest, Sha256};
use std::collections::{BTreeSet, HashMap};

/// The most rounds of loops with inputs that the stem spells out.
const MAX_ROUNDS: usize = 1_000;

/// The witness for the run of a certificate that holds. `file` is the program's bytes.
///
/// # Errors
/// If the input is no C program, if the certificate is too long or for another problem, or if no
/// loop that is written in the file is known to be passed for ever.
pub fn witness(input: &Input, certificate: &Certificate, file: &[u8]) -> Result<String, String> {
    let (program, plan) = (program(input)?, Plan::new(&input.problem, certificate)?);
    let (text, name) = (program.file().text(), json!(program.file().name()));
    let waypoint = |kind: &str, action: &str, constraint: String, offset: usize| {
        let line = text[..offset].matches('\n').count() + 1;
        let column = text[..offset].chars().rev().take_while(|c| *c != '\n').count() + 1;
        format!(
            "  - segment:\n    - waypoint:\n        type: \"{kind}\"\n        action: \"{action}\"\n        \
             constraint: {constraint}\n        \
             location: {{file_name: {name}, line: {line}, column: {column}}}\n"
        )
    };
    let mut stem = Stem { program, values: HashMap::new(), inputs: Vec::new(), rounds: 0 };
    stem.follow(&plan.prefix.actions);
    let follow = stem.inputs.iter().filter_map(|(site, value)| {
        let constraint = format!(r#"{{value: "\\result == {value}", format: "ext_c_expression"}}"#);
        Some(waypoint("function_return", "follow", constraint, closing(text, *site)?))
    });
    let body = endless_body(input, program, &plan);
    let body = body.ok_or("no loop that is written in the file is known to be passed for ever")?;
    let cycle =
        waypoint("assumption", "cycle", r#"{value: "1", format: "c_expression"}"#.into(), body);
    let hash: String = Sha256::digest(file).iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(format!(
        "- entry_type: \"violation_sequence\"
  metadata:
    format_version: \"2.1\"
    uuid: \"{}\"
    creation_time: \"{}\"
    producer: {{name: \"Nonterm\", version: \"{}\"}}
    task:
      input_files: [{name}]
      input_file_hashes: {{{name}: \"{hash}\"}}
      specification: \"CHECK( init({}()), LTL(F end) )\"
      data_model: \"{}\"
      language: \"C\"
  content:
{}{cycle}",
        uuid::Uuid::new_v4(),
        humantime::format_rfc3339_seconds(std::time::SystemTime::now()),
        env!("CARGO_PKG_VERSION"),
        program.entry(),
        if program.data_model() == DataModel::Ilp32 { "ILP32" } else { "LP64" },
        follow.collect::<String>(),
    ))
}

struct Stem<'a> {
    program: &'a SourceMap,
    values: HashMap<usize, Option<BigInt>>,
    inputs: Vec<(usize, BigInt)>,
    rounds: usize,
}

impl Stem<'_> {
    /// `None` at the first input that is not worked out, where the stem ends.
    fn follow(&mut self, actions: &[Action]) -> Option<()> {
        for action in actions {
            let known = |own| self.values.get(&own).cloned().flatten();
            match action {
                Action::Set(own, value) => _ = self.values.insert(*own, evaluate(value, &known)),
                Action::Take(rule, state) => {
                    if let Some(site) = self.program.call_site(*rule) {
                        let value = evaluate(&state[self.program.input(*rule)?.0], &known)?;
                        self.inputs.push((site, value));
                    }
                }
                Action::Repeat(counter, body) => {
                    let fits = |times: &usize| *times <= MAX_ROUNDS - self.rounds;
                    if let Some(times) = known(*counter).and_then(|own| own.to_usize()).filter(fits)
                    {
                        self.rounds += times;
                        (0..times).try_for_each(|_| self.follow(body))?;
                        continue;
                    }
                    for action in flattened(body) {
                        match action {
                            Action::Set(own, _) => _ = self.values.remove(own),
                            Action::Take(rule, _) if self.program.is_supplied(*rule) => {
                                return None;
                            }
                            _ => {}
                        }
                    }
                }
            }
        }
        Some(())
    }
}

/// The first statement of the outermost loop that every cycle of moves passes. The run cannot come
/// back to its head but through its body, or through the head of a loop around it.
fn endless_body(input: &Input, program: &SourceMap, plan: &Plan) -> Option<usize> {
    let heads = |path: &Path| -> BTreeSet<(usize, usize)> {
        let head = |action: &Action| match action {
            Action::Take(rule, _) => {
                let location = input.problem.rules[*rule].from;
                Some((program.loop_rank(location)?, location))
            }
            _ => None,
        };
        flattened(&path.actions).into_iter().filter_map(head).collect()
    };
    let head = plan.regions.iter().flatten().flat_map(heads).min()?;
    let mut avoiding: BTreeSet<usize> = (0..plan.regions.len()).collect();
    for _ in &plan.regions {
        let before = avoiding.clone();
        let avoids = |path: &Path| before.contains(&path.next) && !heads(path).contains(&head);
        avoiding.retain(|region| plan.regions[*region].iter().any(avoids));
    }
    let site = program.loop_site(head.1).filter(|_| avoiding.is_empty())?;
    let text = program.file().text();
    let word = text[site..].split(|c: char| !c.is_alphanumeric() && c != '_').next()?;
    let (first, c) = code(text, site + word.len()).next()?;
    let after = |offset: usize| code(text, offset + 1).next();
    let (start, c) = match (word, c) {
        ("do", _) => (first, c),
        (_, ':') => after(first)?,
        ("while" | "for", _) => after(closing(text, site)?)?,
        _ => code(text, site).find(|(_, c)| *c == '{')?,
    };
    Some(after(start).filter(|inner| c == '{' && inner.1 != '}').map_or(start, |inner| inner.0))
}

/// The parenthesis that closes the first one after `offset`.
fn closing(text: &str, offset: usize) -> Option<usize> {
    let mut depth = 0;
    let closes = |&(_, c): &(usize, char)| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ')' && depth == 0
    };
    code(text, offset).find(closes).map(|(offset, _)| offset)
}

/// The characters from `offset` on, without white space, comments, directives and quoted text.
fn code(text: &str, mut offset: usize) -> impl Iterator<Item = (usize, char)> {
    std::iter::from_fn(move || {
        loop {
            let (start, rest) = (offset, &text[offset..]);
            let (c, mut is_escaped) = (rest.chars().next()?, false);
            let ends = |own: char| {
                let ends = own == c && !is_escaped;
                is_escaped = own == '\\' && !is_escaped;
                ends
            };
            offset += match c {
                '"' | '\'' => rest[1..].find(ends)? + 2,
                _ if c == '#' || rest.starts_with("//") => rest.find('\n')?,
                _ if rest.starts_with("/*") => rest[2..].find("*/")? + 4,
                _ => c.len_utf8(),
            };
            if !c.is_whitespace() && c != '/' && c != '#' {
                return Some((start, c));
            }
        }
    })
}
