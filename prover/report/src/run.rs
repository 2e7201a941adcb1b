//! The concrete run: the prefix, and then the first moves in the recurrent set.

use crate::checked::{Checked, observe, prefix_states};
use crate::evaluate;
use nonterm_checker::{Event, Limits};
use nonterm_format::{BigInt, Bindings, Certificate, Enter, Expression, Memo, Node, Step, Term};
use num_traits::{ToPrimitive, Zero};
use std::collections::HashMap;

const MOVES: usize = 8;
/// The points at which a loop's closed form is evaluated.
const SAMPLES: usize = 16;
/// No more moves are added to a longer run.
const MAX_STEPS: usize = 2_000;

type Values = HashMap<String, BigInt>;

pub struct Run {
    /// The certificate, with the first moves appended to its prefix.
    pub certificate: Certificate,
    /// What the checker reports of it. No state comes from anywhere else.
    pub events: Vec<Event>,
    /// After how many steps it is in the recurrent set, if the proof holds.
    pub entered: Option<usize>,
}

impl Run {
    pub fn new(checked: &Checked, proof: &Certificate) -> Self {
        let entered = checked.failure().is_none().then_some(proof.prefix.steps.len());
        let mut run = Self { certificate: proof.clone(), events: checked.events.clone(), entered };
        // Without regions the checker stops after the prefix, which is all that is wanted here.
        run.certificate.recurrent_set.clear();
        for _ in (0..MOVES).take_while(|_| entered.is_some()) {
            let (prefix, states) = (&mut run.certificate.prefix, prefix_states(&run.events));
            let last = states.get(prefix.steps.len()).filter(|_| prefix.steps.len() <= MAX_STEPS);
            let Some((steps, enter)) =
                last.and_then(|(_, state)| next_move(proof, &prefix.enter, state))
            else {
                break;
            };
            let known = states.len();
            prefix.steps.extend(steps);
            prefix.enter = enter;
            let events = observe(&checked.input.problem, &run.certificate, Limits::default()).1;
            if prefix_states(&events).len() < known {
                break;
            }
            run.events = events;
        }
        run
    }

    /// For a loop step, the changing arguments at evenly spaced rounds.
    pub fn inside_loop(
        &self,
        step: &Step,
        state: &[Option<BigInt>],
    ) -> Option<Vec<Vec<(usize, BigInt)>>> {
        let Step::Loop { name, times, with } = step else { return None };
        let definition =
            self.certificate.loops.iter().find(|definition| definition.name == *name)?;
        let mut values = named(&definition.vars, state, with)?;
        let times = value(times, &values)?;
        let samples = times.to_usize().map_or(SAMPLES, |times| times.min(SAMPLES));
        let points = (1..samples).map(|sample| {
            values.insert(definition.counter.clone(), &times * sample / samples);
            let each = definition.vars.iter().enumerate();
            each.filter_map(|(arg, var)| {
                Some((arg, value(definition.closed_form.get(var)?, &values)?))
            })
            .collect()
        });
        Some(points.collect())
    }
}

/// The move that applies in `state`, with numbers for the region's names.
fn next_move(
    proof: &Certificate,
    enter: &Enter,
    state: &[Option<BigInt>],
) -> Option<(Vec<Step>, Enter)> {
    let region = proof.recurrent_set.iter().find(|region| region.name == enter.region)?;
    let values = named(&region.vars, state, &enter.ghosts)?;
    let holds = |when| value(when, &values).is_some_and(|truth| !truth.is_zero());
    let chosen = region.moves.iter().find(|step| step.when.as_ref().is_none_or(holds))?;
    let fill = |expression: &Expression| {
        let filled = expression.term().fold(&mut Memo::default(), &mut |node, parts: Vec<Term>| {
            Ok::<_, ()>(Term::new(match node {
                Node::Variable(index)
                    if let name = &*expression.variables()[*index].name
                        && !name.starts_with('$') =>
                {
                    Node::Number(values.get(name).ok_or(())?.clone())
                }
                Node::Apply(op, _) => Node::Apply(*op, parts),
                other => other.clone(),
            }))
        });
        Expression::new(&filled.ok()?, expression.variables()).ok()
    };
    let fill_all = |bindings: &Bindings| {
        let each = bindings.iter().map(|(name, value)| Some((name.clone(), fill(value)?)));
        each.collect::<Option<Bindings>>()
    };
    let steps = chosen.steps.iter().map(|step| match step {
        Step::Rule { rule, with } => Some(Step::Rule { rule: *rule, with: fill_all(with)? }),
        Step::Loop { name, times, with } => {
            Some(Step::Loop { name: name.clone(), times: fill(times)?, with: fill_all(with)? })
        }
    });
    let enter =
        Enter { region: chosen.enter.region.clone(), ghosts: fill_all(&chosen.enter.ghosts)? };
    Some((steps.collect::<Option<_>>()?, enter))
}

/// Values for the known `vars`, for `$1`, `$2`, ... and for the `others` that a step sets.
fn named(vars: &[String], state: &[Option<BigInt>], others: &Bindings) -> Option<Values> {
    let mut values = Values::new();
    for (number, (name, known)) in (1..).zip(vars.iter().zip(state)) {
        let names = [name.clone(), format!("${number}")].into_iter();
        values.extend(names.filter_map(|name| Some((name, known.clone()?))));
    }
    let more = others.iter().map(|(name, term)| Some((name.clone(), value(term, &values)?)));
    let more: Vec<_> = more.collect::<Option<_>>()?;
    values.extend(more);
    Some(values)
}

fn value(expression: &Expression, values: &Values) -> Option<BigInt> {
    evaluate(expression.term(), &|index| values.get(&*expression.variables()[index].name).cloned())
}
