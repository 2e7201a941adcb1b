//! Operands whose order C leaves open. One order is followed, and where another could give a
//! different run, that run counts as left out.

use super::syntax::has_effects;
use super::{Lower, Lowerer, Place, Value};
use crate::c::expr::{Expr, Relation, number};
use crate::c::graph::{Access, Address, Cause, Rivals, Touch};
use crate::c::types::{DataModel, Scalar, Type};
use lang_c::ast::Expression;
use lang_c::span::Node;
use std::collections::HashSet;
use std::sync::Arc;

pub const OPEN_ORDER: &str = "another order of evaluation";

/// A read or a write.
#[derive(Clone)]
struct Use {
    touch: Arc<Touch>,
    /// The address as it was then.
    start: Expr,
    is_write: bool,
    /// Whether it is inside a call, which is never interleaved with its caller.
    is_called: bool,
}

/// What the code so far does that the order of operands may matter to.
#[derive(Default)]
pub struct Effects {
    uses: Vec<Use>,
    /// How many places may end the run, and how many may keep it for ever.
    pub ends: usize,
    pub loops: usize,
}

/// A point between two operands.
#[derive(Clone, Copy)]
pub struct Mark {
    node: usize,
    /// How many nodes there are. An operand that adds none only names a value.
    nodes: usize,
    uses: usize,
    ends: usize,
    loops: usize,
}

fn touches<'u>(uses: impl Iterator<Item = &'u Use>) -> Vec<Arc<Touch>> {
    uses.map(|each| each.touch.clone()).collect()
}

impl Lowerer<'_> {
    pub fn mark(&self) -> Mark {
        let Effects { uses, ends, loops } = &self.effects;
        Mark {
            node: self.here,
            nodes: self.graph.nodes.len(),
            uses: uses.len(),
            ends: *ends,
            loops: *loops,
        }
    }

    pub fn forget_uses(&mut self, since: Mark) {
        self.effects.uses.truncate(since.uses);
    }

    /// Whether the code since `start` may write, end the run, or keep it for ever.
    pub fn has_effects_since(&self, start: Mark) -> bool {
        let Effects { uses, ends, loops } = &self.effects;
        (*ends, *loops) != (start.ends, start.loops)
            || uses[start.uses..].iter().any(|each| each.is_write)
    }

    fn new_use(&mut self, Place { ty, address }: &Place, is_write: bool) -> Use {
        let bytes = self.layout.size(ty).ok().filter(|_| *ty != Type::Void);
        let touch = Arc::new(Touch { address: address.clone(), scalar: ty.scalar(), bytes });
        Use { touch, start: self.kept_term(address.sum()), is_write, is_called: false }
    }

    /// A place of type `void` stands for its whole object.
    pub fn record_use(&mut self, place: &Place, is_write: bool) {
        let new = self.new_use(place, is_write);
        self.effects.uses.push(new);
    }

    /// Sums up the uses of a call, without those of its own blocks.
    pub fn close_uses(&mut self, start: Mark, first_block: usize) {
        let (mut uses, mut seen) = (self.effects.uses.split_off(start.uses), HashSet::new());
        uses.retain(|each| {
            let Some((object, offset)) = each.touch.address.fixed() else { return true };
            let block = self.graph.objects.get(object).and_then(|object| object.block);
            block.is_none_or(|block| block < first_block)
                && (matches!(each.touch.scalar, Some(Scalar::Bits(_)))
                    || seen.insert((object, offset, each.touch.bytes, each.is_write)))
        });
        self.effects.uses.extend(uses.into_iter().map(|each| Use { is_called: true, ..each }));
    }

    /// Each operand lies between two of `marks`. Unless `may_interleave`, one operand is finished
    /// before another begins.
    pub fn check_order(&mut self, marks: &[Mark], may_interleave: bool) {
        let [first, .., last] = *marks else { return };
        if !self.reached.contains(&first.node) {
            return;
        }
        // An operand may end the run before a later one is looked at, which might not return.
        let hides = |mark: &Mark| mark.ends > first.ends && mark.loops < last.loops;
        let cuts = |mark: &Mark| !self.reached.contains(&mark.node) && mark.nodes < last.nodes;
        if marks.iter().any(|mark| hides(mark) || cuts(mark)) {
            let here = std::mem::replace(&mut self.here, first.node);
            self.leave_out(Cause::Unmodelled, OPEN_ORDER);
            self.here = here;
        }
        let (all, mut rivals, mut unsequenced) = (&self.effects.uses, Vec::new(), Vec::new());
        let is_whole = |each: &&Use| each.is_called || !may_interleave;
        for operand in marks.windows(2) {
            let writes = all[operand[0].uses..operand[1].uses].iter().filter(|each| each.is_write);
            if writes.clone().next().is_none() {
                continue;
            }
            let others =
                all[first.uses..operand[0].uses].iter().chain(&all[operand[1].uses..last.uses]);
            let (whole, open): (Vec<&Use>, Vec<&Use>) = writes.partition(is_whole);
            for (write, other) in open.iter().flat_map(|own| others.clone().map(move |o| (own, o)))
            {
                unsequenced.extend((!other.is_called).then(|| ((*write).clone(), other.clone())));
            }
            rivals.push([touches(whole.into_iter()), touches(others.clone())]);
            rivals.push([touches(open.into_iter()), touches(others.filter(is_whole))]);
        }
        unsequenced.iter().for_each(|(write, other)| self.require_distinct(write, other));
        rivals.retain(|lists| lists.iter().all(|list| !list.is_empty()));
        if !rivals.is_empty() {
            self.check_rivals(first.node, Arc::new(rivals));
        }
    }

    fn check_rivals(&mut self, start: usize, rivals: Rivals) {
        let here = std::mem::replace(&mut self.here, start);
        self.access(Access::Overlap(rivals.clone(), true));
        self.leave_out(Cause::Unmodelled, OPEN_ORDER);
        self.here = here;
        // Compilers differ here, so no answer about a machine may rest on one order.
        if self.layout.model != DataModel::Unbounded {
            self.access(Access::Overlap(rivals, false));
        }
    }

    /// Follows only the runs in which the code since `start` has not itself written to `place`.
    pub fn require_unwritten(&mut self, start: Mark, place: &Place) {
        let own = self.effects.uses[start.uses..].iter();
        let writes: Vec<Use> =
            own.filter(|each| each.is_write && !each.is_called).cloned().collect();
        if !writes.is_empty() {
            let store = self.new_use(place, true);
            writes.iter().for_each(|write| self.require_distinct(write, &store));
        }
    }

    fn require_distinct(&mut self, a: &Use, b: &Use) {
        let before = |x: &Use, y: &Use| {
            (x.start.clone() + number(x.touch.bytes.unwrap_or(1))).is(Relation::Le, y.start.clone())
        };
        let cases = [before(a, b), before(b, a)];
        let kinds = [a, b].map(|each| each.touch.scalar.map(Scalar::signless));
        if matches!(kinds, [Some(x), Some(y)] if x != y)
            || cases.iter().any(|case| case.truth() == Some(true))
        {
            return;
        }
        let rivals = Arc::new(vec![[a, b].map(|each| vec![each.touch.clone()])]);
        let (start, end) = (self.here, self.node());
        self.access(Access::Overlap(rivals.clone(), false));
        self.jump(end, start);
        self.access(Access::Overlap(rivals, true));
        let what = "a write that is not sequenced with another use";
        let gap = self.graph.gap(self.at, Cause::Undefined, what);
        self.add(self.edge(gap).when(cases.iter().map(|case| case.negated()).collect()));
        cases.into_iter().for_each(|case| self.add(self.edge(end).when(vec![case])));
        self.here = end;
    }

    /// Evaluates the expressions in the order given.
    pub fn operands(&mut self, all: &[&Node<Expression>]) -> Lower<Vec<Value>> {
        let (mut values, mut marks) = (Vec::new(), vec![self.mark()]);
        let last_effect = all.iter().skip(1).rposition(|operand| has_effects(operand));
        for (index, operand) in all.iter().enumerate() {
            let value = self.value(operand)?;
            let is_at_risk = last_effect.is_some_and(|last| index <= last);
            values.push(if is_at_risk { self.detached(value)? } else { value });
            marks.push(self.mark());
        }
        self.check_order(&marks, true);
        Ok(values)
    }

    /// The same term, in a form that no later write changes.
    pub fn saved(&mut self, value: Value) -> Value {
        let is_temporary = matches!(value.term, Expr::Var(variable)
            if self.graph.variables[variable.0].name.is_none());
        if is_temporary || value.term.constant().is_some() {
            return value;
        }
        let copy = match value.ty {
            Type::Int(int) => {
                self.temporary(self.range(&value.term).meet(int.range()).unwrap_or(int.range()))
            }
            _ => self.holder(&value.ty),
        };
        self.assign(copy, value.term);
        Value { ty: value.ty, term: copy.into() }
    }

    /// As [`Self::saved`], and a struct is copied too.
    pub fn detached(&mut self, value: Value) -> Lower<Value> {
        if !matches!(value.ty, Type::Record(_)) {
            return Ok(self.saved(value));
        }
        let address = Address::of(self.object("copy", &value.ty, true, None));
        self.fill(&Place { ty: value.ty.clone(), address: address.clone() }, &value)?;
        Ok(Value { ty: value.ty, term: address.sum() })
    }

    pub fn kept_over(&mut self, value: Value, next: &Node<Expression>) -> Lower<Value> {
        if has_effects(next) { self.detached(value) } else { Ok(value) }
    }

    pub fn place_kept_over(&mut self, place: Place, next: &Node<Expression>) -> Place {
        if place.address.fixed().is_some() || !has_effects(next) {
            return place;
        }
        let Address { pointer, offset } = place.address;
        let pointer = self.saved(Value { ty: Type::Void.pointer(), term: pointer }).term;
        let offset = self.kept_term(offset);
        Place { ty: place.ty, address: Address { pointer, offset } }
    }

    /// An integer term of no C type, in a temporary unless it is constant.
    pub fn kept_term(&mut self, term: Expr) -> Expr {
        if term.constant().is_some() {
            return term;
        }
        let copy = self.temporary(self.range(&term));
        self.assign(copy, term);
        copy.into()
    }
}
