//! The C file that supplies a certificate's inputs. It computes only what they depend on.

use super::plan::{Action, Path, Plan, flattened, variables};
use super::{program, uninitialised};
use crate::summary::rule_index;
use nonterm_format::{BigInt, Certificate, Memo, Node, Op, Term};
use nonterm_frontend::{DataModel, Input, SourceMap};
use num_traits::{Euclid, ToPrimitive};
use std::collections::BTreeSet;
use std::fmt::Write;

/// A C file that includes the program, and makes it take the run of a certificate that holds.
///
/// # Errors
/// If the input is no C program, or the certificate is too long or for another problem.
pub fn harness(input: &Input, certificate: &Certificate) -> Result<String, String> {
    let (program, plan) = (program(input)?, Plan::new(&input.problem, certificate)?);
    let flag = if program.data_model() == DataModel::Ilp32 { " -m32" } else { "" };
    let mut text =
        format!("/* Written by Nonterm. Compile this file with `cc{flag}`, and run it. */\n\n");
    text += include_str!("runtime.c");
    if let Some((line, name)) = uninitialised(input, certificate) {
        let why = format!("the run needs a value that no harness can set: {name} (line {line})");
        text += "\n__attribute__((constructor)) static void nonterm_refuse(void) {\n";
        _ = writeln!(text, "  nonterm_stop(77, {why:?});\n}}");
    }
    let mut writer = Writer { program, needed: BTreeSet::new(), text: String::new() };
    writer.inputs(&plan);
    if !writer.needed.is_empty() {
        let names: Vec<_> = writer.needed.iter().map(|own| format!("nonterm_v{own}")).collect();
        text += include_str!("arithmetic.c");
        _ = writeln!(text, "static nonterm_int {};", names.join(", "));
    }
    text += "\nstatic unsigned long long nonterm_input(void) {\n  static int nonterm_resume;\n";
    _ = write!(text, "  switch (nonterm_resume) {{\n  case 0:;\n{}  }}\n", writer.text);
    text += "  nonterm_fail(\"the program has left the certificate's run\");\n  return 0;\n}\n\n";
    let first = certificate.prefix.steps.first().and_then(|step| rule_index(input, step));
    Ok(text + program.driver(first.unwrap_or(0)))
}

struct Writer<'a> {
    program: &'a SourceMap,
    /// The variables that some input depends on.
    needed: BTreeSet<usize>,
    text: String,
}

impl Writer<'_> {
    fn matters(&self, action: &Action) -> bool {
        match action {
            Action::Set(variable, _) => self.needed.contains(variable),
            Action::Take(rule, _) => self.program.is_supplied(*rule),
            Action::Repeat(_, body) => body.iter().any(|action| self.matters(action)),
        }
    }

    /// Writing a term makes its variables needed, so this writes until no more are.
    fn inputs(&mut self, plan: &Plan) {
        let moves = plan.regions.iter().flatten();
        let reads_for_ever =
            moves.flat_map(|path| flattened(&path.actions)).any(|own| self.matters(own));
        loop {
            let before = self.needed.len();
            self.text.clear();
            self.actions(&plan.prefix.actions, 2);
            if reads_for_ever {
                self.line(2, &format!("goto nonterm_region{};", plan.prefix.next));
                plan.regions
                    .iter()
                    .enumerate()
                    .for_each(|(index, moves)| self.region(index, moves));
            }
            if self.needed.len() == before {
                return;
            }
        }
    }

    fn region(&mut self, index: usize, moves: &[Path]) {
        self.line(1, &format!("nonterm_region{index}:"));
        for (number, path) in (1..).zip(moves) {
            let test = match number < moves.len() {
                true => format!("if ({}) {{", self.term(&path.when)),
                false => "{".to_owned(),
            };
            self.line(2, &test);
            self.actions(&path.actions, 3);
            self.line(3, &format!("goto nonterm_region{};", path.next));
            self.line(2, "}");
        }
    }

    fn line(&mut self, depth: usize, line: &str) {
        _ = writeln!(self.text, "{}{line}", "  ".repeat(depth));
    }

    fn actions(&mut self, actions: &[Action], depth: usize) {
        // What an action needs is known before those that come earlier are looked at.
        for action in actions.iter().rev() {
            match action {
                Action::Set(_, value) if self.matters(action) => {
                    self.needed.extend(variables(value))
                }
                _ => {}
            }
        }
        for action in actions {
            let line = match action {
                _ if !self.matters(action) => continue,
                Action::Set(own, value) => format!("nonterm_v{own} = {};", self.term(value)),
                Action::Take(rule, state) => {
                    let Some((argument, name)) = self.program.input(*rule) else { continue };
                    let value = match state[argument].node() {
                        Node::Number(value) if let Some(value) = value.to_u64() => {
                            format!("{value}{}", if value >> 63 == 1 { "u" } else { "" })
                        }
                        Node::Number(value) if value.bits() > 62 => {
                            format!("{}u", value.rem_euclid(&(BigInt::from(1) << 64)))
                        }
                        _ => self.term(&state[argument]),
                    };
                    let line = self.program.rule_line(*rule);
                    format!("NONTERM_GIVE({value}); /* line {line}: {name} */")
                }
                Action::Repeat(counter, body) => {
                    self.needed.insert(*counter);
                    self.line(depth, &format!("while (nonterm_v{counter}-- > 0) {{"));
                    self.actions(body, depth + 1);
                    "}".to_owned()
                }
            };
            self.line(depth, &line);
        }
    }

    fn term(&mut self, term: &Term) -> String {
        self.needed.extend(variables(term));
        let text = term.fold(&mut Memo::default(), &mut |node, parts| {
            Ok::<_, ()>(match node {
                Node::Number(value) => number(value),
                Node::Variable(own) => format!("nonterm_v{own}"),
                Node::Apply(op, _) => applied(*op, &parts),
                leaf => u8::from(matches!(leaf, Node::Truth(true))).to_string(),
            })
        });
        text.unwrap_or_default()
    }
}

fn number(value: &BigInt) -> String {
    const BASE: i64 = 1 << 62;
    match value.bits() {
        ..=63 => value.to_string(),
        _ => format!(
            "nonterm_add(nonterm_mul({}, {BASE}), {})",
            number(&(value / BASE)),
            value % BASE
        ),
    }
}

fn applied(op: Op, parts: &[String]) -> String {
    let calls = |name| {
        let call = |left, right| format!("nonterm_{name}({left}, {right})");
        parts.iter().cloned().reduce(call).unwrap_or_default()
    };
    let all =
        |tests: Vec<String>| format!("({})", [vec!["1".to_owned()], tests].concat().join(" && "));
    let chain = |symbol| all(parts.windows(2).map(|pair| pair.join(symbol)).collect());
    match (op, parts) {
        (Op::Sub, [only]) => format!("nonterm_sub(0, {only})"),
        (Op::Abs, _) => format!("nonterm_abs({})", parts.concat()),
        (Op::Not, _) => format!("(!{})", parts.concat()),
        (Op::Ite, _) => format!("({} ? {})", parts[0], parts[1..].join(" : ")),
        (Op::Add, _) => calls("add"),
        (Op::Sub, _) => calls("sub"),
        (Op::Mul, _) => calls("mul"),
        (Op::Div | Op::Ratio, _) => calls("div"),
        (Op::Mod, _) => calls("mod"),
        (Op::Pow, _) => calls("pow"),
        (Op::Eq, _) => chain(" == "),
        (Op::Lt, _) => chain(" < "),
        (Op::Le, _) => chain(" <= "),
        (Op::Gt, _) => chain(" > "),
        (Op::Ge, _) => chain(" >= "),
        (Op::Distinct, _) => {
            let earlier = |at| parts[..at].iter().map(move |own| format!("{own} != {}", parts[at]));
            all((0..parts.len()).flat_map(earlier).collect())
        }
        (Op::And, _) => all(parts.to_vec()),
        (Op::Or, _) => {
            format!("(0{})", parts.iter().flat_map(|own| [" || ", own]).collect::<String>())
        }
        (Op::Implies, [premises @ .., last]) => format!("(!{} || {last})", all(premises.to_vec())),
        (Op::Implies, []) => "1".to_owned(),
    }
}
