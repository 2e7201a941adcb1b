//! Whether a run depends on a value that no harness can set.

use super::plan::variables;
use super::region;
use nonterm_format::{Certificate, Step, Term};
use nonterm_frontend::Input;

/// For each argument, a rule that may have put an uninitialised value into it.
type Taint = Vec<Option<usize>>;

/// The line and the name of an uninitialised value that a guard on the certificate's run reads.
/// `None` if inputs alone force the run.
pub fn uninitialised(input: &Input, certificate: &Certificate) -> Option<(usize, String)> {
    let (rule, program) = (spread(input, certificate).err()?, input.program.as_ref()?);
    Some((program.rule_line(rule), program.input(rule)?.1.to_owned()))
}

fn spread(input: &Input, certificate: &Certificate) -> Result<(), usize> {
    let Certificate { prefix, recurrent_set, .. } = certificate;
    let mut seen: Vec<Option<Taint>> = vec![None; recurrent_set.len()];
    let mut pending = vec![(&prefix.enter, follow(input, certificate, &prefix.steps, Vec::new())?)];
    while let Some((enter, taint)) = pending.pop() {
        let Some(index) = region(certificate, &enter.region) else { continue };
        let is_new = seen[index].is_none();
        let known = seen[index].get_or_insert_default();
        if join(known, &taint) || is_new {
            for each in &recurrent_set[index].moves {
                pending
                    .push((&each.enter, follow(input, certificate, &each.steps, known.clone())?));
            }
        }
    }
    Ok(())
}

/// Tells whether `known` has grown.
fn join(known: &mut Taint, more: &Taint) -> bool {
    known.resize(known.len().max(more.len()), None);
    let before = known.clone();
    known.iter_mut().zip(more).for_each(|(own, other)| *own = own.or(*other));
    *known != before
}

fn follow(
    input: &Input,
    certificate: &Certificate,
    steps: &[Step],
    mut taint: Taint,
) -> Result<Taint, usize> {
    for step in steps {
        match step {
            Step::Rule { rule, .. } => {
                let index = rule.wrapping_sub(1);
                let (Some(rule), Some(program)) = (input.problem.rules.get(index), &input.program)
                else {
                    continue;
                };
                let source = |term: &Term| {
                    let argument = |own| *taint.get(rule.lhs.iter().position(|v| *v == own)?)?;
                    variables(term).into_iter().find_map(argument)
                };
                source(&rule.guard).map_or(Ok(()), Err)?;
                taint = rule.rhs.iter().map(source).collect();
                if let Some((argument, _)) = program.input(index) {
                    taint[argument] = (!program.is_supplied(index)).then_some(index);
                }
            }
            Step::Loop { name, .. } => {
                let Some(own) = certificate.loops.iter().find(|own| own.name == *name) else {
                    continue;
                };
                let round = |taint| follow(input, certificate, &own.body, taint);
                taint = round(taint)?;
                while let next = round(taint.clone())?
                    && join(&mut taint, &next)
                {}
            }
        }
    }
    Ok(taint)
}
