//! Finds the integers that stand for truth values, so that a solver needs no arithmetic for them.
//!
//! Such a value is only copied, set to 0 or 1, and compared with 0. Keeping it to 0 and 1 loses no
//! path.

use crate::algebra::{Poly, Var};
use crate::system::{LocationId, Transition};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The arguments that are numbers. All others are truth values.
#[derive(Clone, Default)]
pub(crate) struct Numbers(FxHashSet<(LocationId, usize)>);

impl Numbers {
    pub fn of(transitions: &[Arc<Transition>]) -> Self {
        let mut numbers = Self::default();
        let mut local: Vec<_> = transitions.iter().map(|t| in_arithmetic(t)).collect();
        let mut order: Vec<usize> = (0..transitions.len()).collect();
        loop {
            let before = numbers.0.len();
            order.iter().for_each(|&id| numbers.spread(&transitions[id], &mut local[id]));
            if numbers.0.len() == before {
                return numbers;
            }
            // Copies link both ways, so a long path settles in two passes.
            order.reverse();
        }
    }

    /// What is copied to or from a number is one too.
    fn spread(&mut self, transition: &Transition, local: &mut FxHashSet<Var>) {
        let Transition { from, to, live, update, .. } = transition;
        for arg in (0..live.len()).filter(|&arg| live[arg]) {
            let value = update.0.get(&arg);
            let Some(source) = value.map_or(Some(Var::Arg(arg)), Poly::as_var) else {
                let is_bit = |value: &Poly| [0, 1].map(Poly::from).contains(value);
                self.0.extend((!value.is_some_and(is_bit)).then_some((*to, arg)));
                continue;
            };
            if local.contains(&source)
                || self.has(*to, arg)
                || matches!(source, Var::Arg(old) if self.has(*from, old))
            {
                local.insert(source);
                self.0.insert((*to, arg));
            }
        }
        for var in local.iter() {
            if let Var::Arg(arg) = var {
                self.0.insert((*from, *arg));
            }
        }
    }

    pub fn has(&self, location: LocationId, arg: usize) -> bool {
        self.0.contains(&(location, arg))
    }

    /// The arguments and temps of a transition that are numbers.
    pub fn variables(&self, transition: &Transition) -> FxHashSet<Var> {
        let Transition { from, to, live, update, .. } = transition;
        let mut found = in_arithmetic(transition);
        let copied = (0..live.len()).filter(|&arg| live[arg] && self.has(*to, arg));
        found.extend(copied.filter_map(|arg| update.get(arg).as_var()));
        transition.each_literal(&mut |literal| match literal.as_flag() {
            Some((var @ Var::Arg(arg), _)) if self.has(*from, arg) => _ = found.insert(var),
            _ => {}
        });
        found
    }
}

/// The variables with which the transition does more than copy them and test `v > 0`.
fn in_arithmetic(transition: &Transition) -> FxHashSet<Var> {
    let mut found = FxHashSet::default();
    transition.each_literal(&mut |literal| {
        if literal.as_flag().is_none() {
            literal.poly.each_var(|var| _ = found.insert(var));
        }
    });
    for value in transition.update.0.values().filter(|value| value.as_var().is_none()) {
        value.each_var(|var| _ = found.insert(var));
    }
    found
}
