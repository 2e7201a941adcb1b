//! Drops the updates of arguments that can never influence a guard.

use super::transition::Transition;
use crate::algebra::{Poly, Var};
use crate::system::LocationId;
use std::sync::Arc;

/// Only transitions that are single rules may be sliced: their choices speak of the arguments at
/// the rule itself, which a certificate can name whether they are tracked or not.
pub(crate) fn slice(locations: usize, mut transitions: Vec<Transition>) -> Vec<Transition> {
    loop {
        let live = live_arguments(locations, &transitions);
        let literals: usize = transitions.iter().map(|t| t.guard.len()).sum();
        let sliced = transitions.into_iter().filter_map(|mut transition| {
            let updates = transition.update.0.len();
            transition.live = live[transition.to].clone();
            transition.update.0.retain(|&arg, _| transition.live.get(arg) == Some(&true));
            if transition.update.0.len() < updates && transition.temps > 0 {
                transition.simplified()
            } else {
                Some(transition)
            }
        });
        transitions = sliced.collect();
        // A literal that went with its temp may have been all that kept an argument live.
        if transitions.iter().map(|t| t.guard.len()).sum::<usize>() >= literals {
            return transitions;
        }
    }
}

fn live_arguments(locations: usize, transitions: &[Transition]) -> Vec<Arc<[bool]>> {
    let mut incoming = vec![Vec::new(); locations];
    let mut pending = Vec::new();
    let reads = |poly: &Poly, location: LocationId, pending: &mut Vec<(LocationId, usize)>| {
        poly.each_var(|var| {
            if let Var::Arg(arg) = var {
                pending.push((location, arg))
            }
        });
    };
    for transition in transitions {
        incoming[transition.to].push(transition);
        transition.each_literal(&mut |literal| reads(&literal.poly, transition.from, &mut pending));
    }
    let mut live: Vec<Vec<bool>> = vec![Vec::new(); locations];
    while let Some((location, arg)) = pending.pop() {
        if live[location].len() <= arg {
            live[location].resize(arg + 1, false);
        }
        if !std::mem::replace(&mut live[location][arg], true) {
            for transition in &incoming[location] {
                match transition.update.0.get(&arg) {
                    Some(value) => reads(value, transition.from, &mut pending),
                    None => pending.push((transition.from, arg)),
                }
            }
        }
    }
    live.into_iter().map(Arc::from).collect()
}
