//! The checker's entailments as an SMT-LIB script.

use crate::checked::Checked;
use nonterm_checker::Event;
use nonterm_format::{Memo, Node, Op, Term, escape};
use std::collections::HashMap;
use std::convert::Infallible;
use std::fmt::Write;

const HEADER: &str = "\
; Each block asserts that one obligation fails, so each check-sat should answer unsat.
; Not covered: reading the two files, the format's rules on names and shapes, turning terms into
; polynomials, and the claims that this alone settles, such as a prefix of plain values.
";

/// Longer conjunctions get a name, or shared ones could make the script exponentially long.
const LONGEST_UNNAMED: usize = 2_000;

/// The entailments that the checker has decided, as a script for another solver.
pub fn script(checked: &Checked) -> String {
    let mut script = HEADER.to_owned();
    for event in &checked.events {
        let Event::Entailment { position, claim, unknowns, counterexample, .. } = event else {
            continue;
        };
        let plain =
            |name: &str| name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "_");
        let name = |(index, name): &(usize, Option<String>)| {
            (*index, format!("|{}!{index}|", plain(name.as_deref().unwrap_or("term"))))
        };
        let names: HashMap<usize, String> = unknowns.iter().map(name).collect();
        let (commands, is_linear) = show(counterexample, &names);
        let label = format!("{position}: {}", escape(claim))
            .replace(|c: char| !c.is_ascii() || c == '"' || c == '\\', "?");
        _ = writeln!(
            script,
            "\n(set-logic {})\n(echo \"{label}\")",
            if is_linear { "QF_LIA" } else { "QF_NIA" }
        );
        unknowns
            .iter()
            .for_each(|(index, _)| _ = writeln!(script, "(declare-const {} Int)", names[index]));
        _ = writeln!(script, "{commands}\n(check-sat)\n(reset)");
    }
    let (verdict, _) = checked.answer();
    let reason = checked.failure().map_or(String::new(), |failure| {
        format!(", so the script ends there: {}", failure.to_string().replace('\n', ""))
    });
    script + &format!("\n; The checker's verdict is {verdict}{reason}\n")
}

/// The commands that assert the formula, and whether it is linear.
fn show(formula: &Term, names: &HashMap<usize, String>) -> (String, bool) {
    let (mut definitions, mut is_linear) = (Vec::new(), true);
    let Ok(text) = formula.fold(&mut Memo::default(), &mut |node, parts: Vec<String>| {
        Ok::<_, Infallible>(match node {
            Node::Variable(index) => names[index].clone(),
            Node::Apply(op, _) => {
                is_linear &= *op != Op::Mul || parts.len() == 2;
                let text = format!("({} {})", op.symbol(), parts.join(" "));
                if *op != Op::And || text.len() <= LONGEST_UNNAMED {
                    return Ok(text);
                }
                let name = format!("|part {}|", definitions.len() + 1);
                definitions.push(format!("(define-fun {name} () Bool {text})\n"));
                name
            }
            _ => Term::new(node.clone()).show(&[], usize::MAX),
        })
    });
    (format!("{}(assert {text})", definitions.concat()), is_linear)
}
