//! An interval for each live variable at each node. With them, constants are folded, and edges
//! that no run takes and checks that no run fails are dropped.

use super::liveness::Live;
use super::nesting::{Nesting, nesting};
use crate::c::expr::{Atom, Expr, Operator, Relation, Var, number};
use crate::c::graph::{Edge, Graph, INVALID};
use crate::c::range::Range;
use std::collections::BTreeSet;

/// After so many changes at the head of a cycle, a bound that moves jumps ahead.
const PATIENCE: usize = 2;

struct State<'a> {
    variables: &'a [Var],
    ranges: Vec<Range>,
}

impl State<'_> {
    fn get(&self, variable: Var) -> Range {
        self.variables.binary_search(&variable).map_or(Range::ALL, |index| self.ranges[index])
    }

    fn of(&self, term: &Expr) -> Range {
        Range::of(term, &|variable| self.get(variable))
    }

    /// Narrows the variables of a term that is known to be in `allowed`. `None` if it cannot be.
    fn narrow(&mut self, term: &Expr, allowed: Range) -> Option<()> {
        let range = self.of(term).meet(allowed)?;
        match term {
            Expr::Var(variable) => {
                if let Ok(index) = self.variables.binary_search(variable) {
                    self.ranges[index] = range;
                }
            }
            Expr::Binary(Operator::Add, parts) => {
                self.narrow(&parts.0, range.minus(self.of(&parts.1)))?;
                self.narrow(&parts.1, range.minus(self.of(&parts.0)))?;
            }
            Expr::Binary(Operator::Mul, parts) => {
                if let Some(factor) = self.of(&parts.1).single().filter(|factor| *factor != 0) {
                    self.narrow(&parts.0, range.over(factor))?;
                }
            }
            _ => {}
        }
        Some(())
    }

    fn assume(&mut self, Atom { left, relation, right }: &Atom) -> Option<()> {
        let Range { low, high } = Range::ALL;
        let (low, high) = match relation {
            Relation::Lt => (low, -1),
            Relation::Le => (low, 0),
            Relation::Eq => (0, 0),
            Relation::Ge => (0, high),
            Relation::Gt => (1, high),
            Relation::Ne => {
                return (self.of(left).minus(self.of(right)).single() != Some(0)).then_some(());
            }
        };
        let difference = Range::new(low, high);
        self.narrow(left, self.of(right).plus(difference))?;
        self.narrow(right, self.of(left).minus(difference))
    }

    fn under(&self, guard: &[Atom]) -> Option<Self> {
        let mut state = Self { variables: self.variables, ranges: self.ranges.clone() };
        guard.iter().try_for_each(|atom| state.assume(atom)).map(|()| state)
    }

    /// The ranges of `live` after an edge.
    fn after(&self, edge: &Edge, live: &[Var], graph: &Graph) -> Option<Vec<Range>> {
        let state = self.under(&edge.guard)?;
        let mut ranges: Vec<Range> = match live == state.variables {
            true => state.ranges.clone(),
            false => live.iter().map(|variable| state.get(*variable)).collect(),
        };
        for (variable, value) in &edge.updates {
            if let Ok(index) = live.binary_search(variable) {
                let whole = graph.variables[variable.0].range;
                ranges[index] = state.of(value).meet(whole).unwrap_or(whole);
            }
        }
        Some(ranges)
    }

    /// The same value in fewer parts.
    fn simpler(&self, part: Expr) -> Expr {
        if let Some(value) = self.of(&part).single() {
            return number(value);
        } else if let Some((inner, divisor)) = part.with_constant(Operator::Mod)
            && let Ok(divisor) = i128::try_from(divisor)
            && let Some(rounds) = self.of(inner).floor(divisor).single()
        {
            return inner.clone() - number(rounds) * number(divisor);
        } else if let Some((pointer, base)) = part.with_constant(Operator::Dangle)
            && let Ok(base) = base.try_into()
            && self.of(pointer).meet(Range::object(base)).is_none()
        {
            return pointer.clone();
        }
        part
    }
}

/// `new` with each bound that has moved since `old` at the next of a few that matter.
fn widened(old: Range, new: Range, whole: Range) -> Range {
    let stops = [i128::from(INVALID), 0, 1];
    let low = stops.into_iter().rfind(|stop| *stop <= new.low).unwrap_or(whole.low);
    let high = stops.into_iter().find(|stop| *stop >= new.high).unwrap_or(whole.high);
    new.join(Range {
        low: if new.low < old.low { low.max(whole.low) } else { new.low },
        high: if new.high > old.high { high.min(whole.high) } else { new.high },
    })
}

fn analyse<'a>(graph: &Graph, live: &'a Live) -> Vec<Option<State<'a>>> {
    let (Nesting { order, heads }, outgoing) = (nesting(graph), graph.outgoing());
    let (mut rank, mut changes) = (vec![0; graph.nodes.len()], vec![0; graph.nodes.len()]);
    order.iter().enumerate().for_each(|(index, node)| rank[*node] = index);
    let mut states: Vec<Option<State>> = graph.nodes.iter().map(|_| None).collect();
    states[0] = Some(State { variables: &live[0], ranges: vec![Range::new(0, 0); live[0].len()] });
    let (mut pending, mut index) = (BTreeSet::from([0]), 0);
    while !pending.is_empty() {
        let edges = if pending.remove(&index) { &outgoing[order[index]][..] } else { &[] };
        for edge in edges.iter().map(|edge| &graph.edges[*edge]) {
            let variables = &live[edge.to];
            let before = states[edge.from].as_ref();
            let Some(mut ranges) = before.and_then(|state| state.after(edge, variables, graph))
            else {
                continue;
            };
            if let Some(known) = &states[edge.to] {
                let closes_cycle = rank[edge.to] <= index;
                for ((new, old), variable) in ranges.iter_mut().zip(&known.ranges).zip(variables) {
                    *new = new.join(*old);
                    if closes_cycle && changes[edge.to] >= PATIENCE && new != old {
                        *new = widened(*old, *new, graph.variables[variable.0].range);
                    }
                }
                if ranges == known.ranges {
                    continue;
                }
                changes[edge.to] += usize::from(closes_cycle);
            }
            states[edge.to] = Some(State { variables, ranges });
            pending.insert(rank[edge.to]);
        }
        // A loop settles before what follows it is looked at.
        let unsettled = |head: &&usize| pending.range(**head..=index).next().is_some();
        let again = pending.contains(&index).then_some(&index);
        index = again.or(heads[index].iter().find(unsettled)).map_or(index + 1, |head| *head);
        index %= order.len();
    }
    states
}

pub fn fold(graph: &mut Graph, live: &Live) {
    let states = analyse(graph, live);
    graph.edges.retain_mut(|edge| {
        let Some(state) =
            states[edge.from].as_ref().filter(|state| state.under(&edge.guard).is_some())
        else {
            return false;
        };
        let simpler = |part| state.simpler(part);
        edge.guard.retain(|atom| edge.is_written || state.under(&[atom.negated()]).is_some());
        edge.guard.iter_mut().for_each(|atom| *atom = atom.map(&simpler));
        edge.guard.retain(|atom| atom.truth() != Some(true));
        edge.updates.iter_mut().for_each(|(_, value)| *value = value.map(&simpler));
        edge.updates.retain(|(variable, value)| *value != Expr::Var(*variable));
        edge.guard.iter().all(|atom| atom.truth().is_none())
    });
}
