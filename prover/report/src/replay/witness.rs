//! SV-COMP's non-termination witness, in format 2.1.
//!
//! A waypoint is matched at the next visit to its place. So the stem names the first inputs without
//! a gap at any call. The cycle names the inputs of a round if the stem is whole and they never
//! change. Otherwise it is one waypoint that holds at every visit. The rest is left open.

use super::plan::{Action, Path, Plan, flattened};
use super::program;
use crate::evaluate;
use nonterm_format::{BigInt, Certificate};
use nonterm_frontend::{DataModel, Input, SourceMap};
use num_traits::{Signed, ToPrimitive};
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
    let is_whole = stem.follow(&plan.prefix.actions).is_some();
    let returns = |inputs: &[(usize, BigInt)], action: &str| -> Option<String> {
        let each = |(site, value): &(usize, BigInt)| {
            let suffix = if value.bits() > 63 && value.is_positive() { "ULL" } else { "" };
            let constraint =
                format!(r#"{{value: "\\result == {value}{suffix}", format: "ext_c_expression"}}"#);
            Some(waypoint("function_return", action, constraint, closing(text, *site)?))
        };
        inputs.iter().map(each).collect()
    };
    let follow = returns(&stem.inputs, "follow").ok_or(super::MISFIT)?;
    let inputs = round(program, &plan).filter(|_| is_whole).and_then(|all| returns(&all, "cycle"));
    let passing = || {
        let head = endless_head(input, program, &plan)?;
        let site = program.loop_site(head)?;
        Some(if has_condition(text, site) && is_never_left(input, program, &plan, head) {
            waypoint("branching", "cycle", r#"{value: "true"}"#.into(), site)
        } else {
            let always = r#"{value: "1", format: "c_expression"}"#.into();
            waypoint("assumption", "cycle", always, first_statement(text, site)?)
        })
    };
    let cycle = inputs.or_else(passing);
    let cycle =
        cycle.ok_or("no loop that is written in the file is known to be passed for ever")?;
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
{follow}{cycle}",
        uuid::Uuid::new_v4(),
        humantime::format_rfc3339_seconds(std::time::SystemTime::now()),
        env!("CARGO_PKG_VERSION"),
        program.entry(),
        if program.data_model() == DataModel::Ilp32 { "ILP32" } else { "LP64" },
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

/// The inputs of each round, if the recurrent set is one move that reads some, and always the same.
fn round(program: &SourceMap, plan: &Plan) -> Option<Vec<(usize, BigInt)>> {
    let [only] = &plan.regions[plan.prefix.next][..] else { return None };
    // No variable has a value here, so only constants are worked out.
    let mut round = Stem { program, values: HashMap::new(), inputs: Vec::new(), rounds: 0 };
    round.follow(&only.actions)?;
    (only.next == plan.prefix.next && !round.inputs.is_empty()).then_some(round.inputs)
}

/// The heads of loops that the actions leave from, in order, each after its rank.
fn heads(input: &Input, program: &SourceMap, actions: &[Action]) -> Vec<(usize, usize)> {
    let head = |action: &Action| match action {
        Action::Take(rule, _) => {
            let location = input.problem.rules[*rule].from;
            Some((program.loop_rank(location)?, location))
        }
        _ => None,
    };
    flattened(actions).into_iter().filter_map(head).collect()
}

/// Whether the loop's condition holds each time that the run comes to it. It does if the run takes
/// no other copy of the loop, and no loop that may be around it after its first round.
fn is_never_left(input: &Input, program: &SourceMap, plan: &Plan, head: usize) -> bool {
    let is_copy = |(_, own): &(usize, usize)| program.loop_site(*own) == program.loop_site(head);
    let is_outer = |(rank, _): &(usize, usize)| Some(*rank) < program.loop_rank(head);
    let stem = heads(input, program, &plan.prefix.actions);
    let repeats = plan.prefix.actions.iter().filter_map(|action| match action {
        Action::Repeat(_, body) => Some(heads(input, program, body)),
        _ => None,
    });
    let mut around = repeats.filter(|all| all.iter().any(is_copy)).flatten();
    let cycle = plan.regions.iter().flatten().flat_map(|path| heads(input, program, &path.actions));
    let mut later = stem.into_iter().skip_while(|own| !is_copy(own)).chain(cycle);
    !around.any(|own| is_outer(&own))
        && later.all(|own| !is_outer(&own) && (own.1 == head || !is_copy(&own)))
}

/// Whether a `while` stands there, or a `for` with a condition.
fn has_condition(text: &str, site: usize) -> bool {
    let Some(end) = closing(text, site) else { return false };
    let head: String = code(text, site).take_while(|own| own.0 < end).map(|own| own.1).collect();
    head.starts_with("while(") || head.starts_with("for(") && !head.contains(";;")
}

/// The head of the outermost loop that every cycle of moves passes.
fn endless_head(input: &Input, program: &SourceMap, plan: &Plan) -> Option<usize> {
    let heads = |path: &Path| heads(input, program, &path.actions);
    let head = plan.regions.iter().flatten().flat_map(heads).min()?;
    let mut avoiding: BTreeSet<usize> = (0..plan.regions.len()).collect();
    for _ in &plan.regions {
        let before = avoiding.clone();
        let avoids = |path: &Path| before.contains(&path.next) && !heads(path).contains(&head);
        avoiding.retain(|region| plan.regions[*region].iter().any(avoids));
    }
    avoiding.is_empty().then_some(head.1)
}

/// The first statement of the loop at `site`. The run cannot come back to its head but through its
/// body, or through the head of a loop around it.
fn first_statement(text: &str, site: usize) -> Option<usize> {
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
