//! Invariants by forward propagation of inequalities. Where paths meet, those stay that hold on all.

use crate::algebra::{Literal, Model, Poly, Var, tidy};
use crate::graph;
use crate::search::Context;
use crate::system::{LocationId, TransitionId, Update};
use num_traits::One;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BTreeSet;

const MAX_LITERALS: usize = 100;
/// A location takes up new candidates in this many joins, and after that only loses some.
const OPEN_JOINS: usize = 3;

pub(super) struct Invariants<'a> {
    context: Context<'a>,
    /// `None` where no run is known to arrive.
    known: Vec<Option<Vec<Literal>>>,
    joins: Vec<usize>,
    component: Vec<usize>,
    /// The transitions to look at again, earlier components first.
    pending: BTreeSet<(Reverse<usize>, Reverse<usize>, TransitionId)>,
}

impl<'a> Invariants<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let locations = context.system.locations();
        let component = graph::components(locations, &context.system.edges());
        let mut invariants = Self {
            context,
            known: vec![None; locations],
            joins: vec![0; locations],
            component,
            pending: BTreeSet::new(),
        };
        invariants.set(context.system.init, Vec::new());
        invariants
    }

    pub fn finish(self) -> Vec<Option<Vec<Literal>>> {
        self.known.into_iter().map(|known| known.and_then(tidy)).collect()
    }

    fn set(&mut self, location: LocationId, literals: Vec<Literal>) {
        self.known[location] = Some(literals);
        for &id in &self.context.system.outgoing[location] {
            let to = self.context.system.transitions[id].to;
            self.pending.insert((
                Reverse(self.component[location]),
                Reverse(self.component[to]),
                id,
            ));
        }
    }

    /// Looks at one transition. `false` means that the fixpoint is reached.
    pub fn advance(&mut self) -> bool {
        let Some((.., id)) = self.pending.pop_first() else { return false };
        let (transition, solver) = (&self.context.system.transitions[id], self.context.solver);
        let before = self.known[transition.from].iter().flatten().chain(&transition.guard).cloned();
        let Some(premises) =
            tidy(before).filter(|all| !solver.quick(all, &[], &Model::default()).is_unsat())
        else {
            return true;
        };
        solver.spend(10 * premises.len());
        let holds_after =
            |literal: &Literal| solver.entails(&premises, &transition.update.after(literal));
        let candidates = || {
            let signs =
                transition.update.0.keys().flat_map(|&arg| {
                    [0, -1].map(|c| Literal::non_negative(&Poly::arg(arg).plus(c)))
                });
            let mut all: Vec<Literal> = images(&transition.update, &transition.live, &premises)
                .chain(signs.filter(holds_after))
                .collect();
            all.sort_by_cached_key(|literal| (literal.poly.size(), literal.clone()));
            all.dedup();
            all.truncate(MAX_LITERALS);
            all
        };
        let joined = match &self.known[transition.to] {
            None => candidates(),
            Some(old) => {
                let mut kept: Vec<Literal> =
                    old.iter().filter(|literal| holds_after(literal)).cloned().collect();
                if kept.len() == old.len() {
                    return true;
                } else if self.joins[transition.to] < OPEN_JOINS {
                    let mut new = candidates();
                    new.retain(|literal| !kept.contains(literal) && solver.entails(old, literal));
                    kept.extend(new);
                }
                self.joins[transition.to] += 1;
                kept
            }
        };
        self.set(transition.to, joined);
        true
    }
}

/// What `premises` say of the state after the update, as far as that can be undone.
pub(super) fn images(
    update: &Update,
    live: &[bool],
    premises: &[Literal],
) -> impl Iterator<Item = Literal> {
    let mut inverse: FxHashMap<Var, Poly> = FxHashMap::default();
    let kept = (0..live.len()).filter(|arg| live[*arg] && !update.0.contains_key(arg));
    inverse.extend(kept.map(|arg| (Var::Arg(arg), Poly::arg(arg))));
    let undo = |poly: &Poly, inverse: &FxHashMap<Var, Poly>| {
        (!poly.any_var(|v| !inverse.contains_key(&v)))
            .then(|| poly.substitute(&|v| inverse.get(&v).cloned()))
    };
    let mut images = Vec::new();
    for (&arg, value) in &update.0 {
        let mut unknown = Vec::new();
        value.each_var(|var| unknown.extend((!inverse.contains_key(&var)).then_some(var)));
        if let Some(value) = undo(value, &inverse) {
            images.push(Literal::equal(&Poly::arg(arg), &value));
        } else if let [var] = unknown[..]
            && let Some(sign) = value.linear_coefficient(var).filter(|c| c.magnitude().is_one())
            && let Some(rest) = undo(&value.without(var), &inverse)
        {
            inverse.insert(var, (&Poly::arg(arg) - &rest).scale(sign, &One::one()));
        }
    }
    images.extend(premises.iter().filter_map(|literal| {
        Some(Literal::new(literal.relation, &undo(&literal.poly, &inverse)?))
    }));
    images
        .into_iter()
        .filter(|literal| literal.truth().is_none() && literal.poly.is_linear())
        .flat_map(|literal| literal.inequalities())
}
