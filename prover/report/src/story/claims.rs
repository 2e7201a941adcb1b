//! The checker's claims, and the one at which it stopped.

use super::wording::{equation, listed, say};
use super::{Obligation, Section, Span, Standing};
use crate::checked::Checked;
use crate::names::Names;
use nonterm_checker::{Claim, Event, Failure, Verdict};

fn claim(claim: &Claim, names: &Names<'_>) -> Span {
    let term = claim.term.as_ref().map(|term| say![": ", names.term(term, &claim.variables)]);
    say![claim.kind.to_string(), term.unwrap_or(say![])]
}

/// Why the check stopped.
fn reason(checked: &Checked, failure: &Failure, names: &Names<'_>) -> Span {
    match (&failure.claim, &checked.verdict) {
        (None, _) => failure.reason.as_str().into(),
        (Some(failed), Verdict::Rejected(_)) => say!["it is false that ", claim(failed, names)],
        (Some(open), _) => {
            say!["the checker can neither prove nor refute that ", claim(open, names)]
        }
    }
}

pub fn breakage(checked: &Checked, names: &Names<'_>) -> Option<Section> {
    let failure = checked.failure()?;
    let mut section =
        Section::new(format!("The proof breaks at {}", failure.position), Standing::Plain);
    section.add(0, reason(checked, failure, names));
    if !failure.values.is_empty() {
        let plain = names.plain(failure.values.iter().map(|(name, _)| name.as_str()));
        let values = failure.values.iter().map(|(_, value)| Some(value.clone()));
        section.add(0, listed("with ", plain.into_iter().zip(values).map(equation)));
    }
    section.lines.extend(translation(checked).into_iter().flat_map(|note| note.lines));
    Some(section)
}

/// A note, if the certificate for a C program does not name this translation.
pub fn translation(checked: &Checked) -> Option<Section> {
    let (program, [_, comment]) = (checked.input.program.as_ref()?, checked.notes());
    let words = match checked.failure() {
        _ if !program.is_for_another(comment) => return None,
        None => {
            "The certificate does not name this translation of the program, yet it holds for it."
        }
        Some(_) => {
            "The certificate seems to be for another translation of the program: it does not name \
             this one. The source, the options (--data-model, --entry, -I, -D) and the release of \
             Nonterm must all be the same."
        }
    };
    let mut section = Section::new("Translation", Standing::Plain);
    section.add(0, words);
    section.add(0, format!("This one is: {}", program.stamp()));
    if let Some(comment) = comment {
        section.add(0, format!("The certificate says: {comment}"));
    }
    Some(section)
}

pub fn obligations(checked: &Checked, names: &Names<'_>) -> Vec<Obligation> {
    let decided = checked.events.iter().filter_map(|event| match event {
        Event::Entailment { position, obligation, .. } => {
            let (position, claim) = (position.clone(), claim(obligation, names));
            Some(Obligation { position, claim, is_proved: true })
        }
        _ => None,
    });
    let mut all: Vec<Obligation> = decided.collect();
    if let Some(failure) = checked.failure() {
        // A claim is reported before it is decided, so the last one may be what failed or what
        // reached a limit. Only a broken rule of the format is sure to come after it.
        let is_malformed =
            failure.claim.is_none() && matches!(checked.verdict, Verdict::Rejected(_));
        all.pop_if(|last| last.position == failure.position && !is_malformed);
        let (position, claim) = (failure.position.clone(), reason(checked, failure, names));
        all.push(Obligation { position, claim, is_proved: false });
    }
    all
}
