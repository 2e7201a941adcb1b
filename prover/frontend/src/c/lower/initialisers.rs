//! Initialisers, with their designators and the braces that they leave out.

use super::literals::string_bytes;
use super::syntax::has_effects;
use super::{Lower, Lowerer, Place, Stop, Value, unmodelled};
use crate::c::expr::number;
use crate::c::graph::Address;
use crate::c::types::{Int, Type};
use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;

/// The most indices of one designator.
const MAX_RANGE: i64 = 1_024;

/// An expression, and the offset and type of what it initialises.
type Entry<'s> = (i64, Type, &'s Node<Expression>);

/// An aggregate that a list is filling, and the member that comes next.
struct Level {
    ty: Type,
    offset: i64,
    next: i64,
}

/// The bytes of `value` if it is a string that fills an array of this type.
fn filling_string(ty: &Type, value: &Node<Expression>) -> Option<Lower<Vec<u8>>> {
    match (ty, &value.node) {
        (Type::Array(element, _), Expression::StringLiteral(text))
            if matches!(**element, Type::Int(_)) =>
        {
            Some(string_bytes(&text.node))
        }
        _ => None,
    }
}

fn count(items: usize) -> i64 {
    i64::try_from(items).unwrap_or(i64::MAX)
}

impl Lowerer<'_> {
    /// The type, with the length that an initialiser gives to an array.
    pub fn completed(&mut self, ty: &Type, initialiser: Option<&Node<Initializer>>) -> Lower<Type> {
        let (Type::Array(element, None), Some(initialiser)) = (ty, initialiser) else {
            return Ok(ty.clone());
        };
        match self.entries(ty, 0, &initialiser.node, &mut Vec::new()) {
            Ok(length) => Ok(Type::Array(element.clone(), Some(length))),
            Err(Stop::Unmodelled(what)) => Ok(Type::Opaque(what)),
            Err(other) => Err(other),
        }
    }

    /// `place` is a whole object.
    pub fn initialise(&mut self, name: &str, place: &Place, with: &Node<Initializer>) -> Lower {
        let mut entries = Vec::new();
        self.entries(&place.ty, 0, &with.node, &mut entries)?;
        let Some((object, _)) = place.address.fixed() else {
            return unmodelled("this initialiser");
        };
        if place.ty.scalar().is_none() {
            let cells = &self.graph.objects[object].cells;
            let updates = cells.iter().map(|(_, cell)| (*cell, number(0))).collect();
            self.step(|edge| crate::c::graph::Edge { updates, ..edge });
        }
        let mut marks = vec![self.mark()];
        for (offset, ty, expression) in entries {
            let address = Address::of(object).plus(number(offset));
            if let (Some(bytes), Type::Array(element, length)) =
                (filling_string(&ty, expression), &ty)
            {
                for (index, byte) in (0..length.unwrap_or(0)).zip(bytes?) {
                    let part =
                        Place { ty: (**element).clone(), address: address.plus(number(index)) };
                    self.fill(&part, &Value::int(Int::CHAR, number(byte.cast_signed())))?;
                }
                continue;
            }
            let value = self.value(expression)?;
            self.name_input(&value, name);
            self.fill(&Place { ty, address }, &value)?;
            marks.push(self.mark());
        }
        self.check_order(&marks, false);
        Ok(())
    }

    /// A store that is no side effect, and is dropped past the object's cells.
    pub fn fill(&mut self, place: &Place, value: &Value) -> Lower {
        let value = self.convert(value, &place.ty)?;
        let is_past = place.address.fixed().is_some_and(|(object, offset)| {
            let last = self.graph.objects[object].cells.last();
            last.is_none_or(|(part, _)| offset >= part.offset + self.layout.bytes(part.scalar))
        });
        let uses = self.mark();
        if !is_past {
            self.store(place, &value)?;
        }
        self.forget_uses(uses);
        Ok(())
    }

    /// Adds the expressions of an initialiser to `all`, and tells how many elements they reach.
    fn entries<'s>(
        &mut self,
        ty: &Type,
        offset: i64,
        initialiser: &'s Initializer,
        all: &mut Vec<Entry<'s>>,
    ) -> Lower<i64> {
        match initialiser {
            Initializer::Expression(value) => {
                all.push((offset, ty.clone(), value));
                filling_string(ty, value).map_or(Ok(1), |bytes| Ok(count(bytes?.len())))
            }
            Initializer::List(items) => match &items[..] {
                [Node { node: only, .. }]
                    if ty.scalar().is_some()
                        || matches!(&only.initializer.node, Initializer::Expression(value)
                            if filling_string(ty, value).is_some()) =>
                {
                    self.entries(ty, offset, &only.initializer.node, all)
                }
                _ if ty.scalar().is_some() => unmodelled("a list that initialises a scalar"),
                _ => self.list(Level { ty: ty.clone(), offset, next: 0 }, items, all),
            },
        }
    }

    fn list<'s>(
        &mut self,
        outer: Level,
        items: &'s [Node<InitializerListItem>],
        all: &mut Vec<Entry<'s>>,
    ) -> Lower<i64> {
        let (mut levels, mut length) = (vec![outer], 0);
        for (item, index) in self.spelled_out(items)? {
            if !item.designation.is_empty() {
                levels.truncate(1);
                self.designate(&mut levels, &item.designation, index)?;
            }
            while levels.len() > 1 && self.member(&levels).is_err() {
                levels.pop();
                self.pass(&mut levels);
            }
            while let Initializer::Expression(value) = &item.initializer.node
                && let (_, ty) = self.member(&levels)?
                && !self.is_filled_by(&ty, value)?
            {
                self.descend(&mut levels)?;
            }
            let (offset, ty) = self.member(&levels)?;
            let covered = offset..offset + self.layout.size(&ty)?;
            if all.last().is_some_and(|(last, ..)| *last >= offset) || !item.designation.is_empty()
            {
                // Bit-fields share their bytes.
                let is_other = |own: &Type| matches!(ty, Type::Bits(_)) && *own != ty;
                all.retain(|(earlier, own, _)| !covered.contains(earlier) || is_other(own));
            }
            self.entries(&ty, offset, &item.initializer.node, all)?;
            length = length.max(levels[0].next + 1);
            self.pass(&mut levels);
        }
        Ok(length)
    }

    /// The items, where one that starts with GNU's `[a ... b]` comes once for each index.
    fn spelled_out<'s>(
        &mut self,
        items: &'s [Node<InitializerListItem>],
    ) -> Lower<Vec<(&'s InitializerListItem, Option<i64>)>> {
        let mut all = Vec::new();
        for Node { node: item, .. } in items {
            let Some(Designator::Range(range)) = item.designation.first().map(|own| &own.node)
            else {
                all.push((item, None));
                continue;
            };
            let is_plain = matches!(&item.initializer.node,
                Initializer::Expression(value) if !has_effects(value));
            let (from, to) = (self.constant(&range.node.from)?, self.constant(&range.node.to)?);
            match (from.term.small(), to.term.small()) {
                (Some(from @ 0..), Some(to @ 0..)) if is_plain && to - from < MAX_RANGE => {
                    all.extend((from..=to).map(|index| (item, Some(index))));
                }
                _ => return unmodelled("this range of designators"),
            }
        }
        Ok(all)
    }

    fn is_filled_by(&mut self, ty: &Type, value: &Node<Expression>) -> Lower<bool> {
        Ok(match ty {
            Type::Array(..) => filling_string(ty, value).is_some(),
            Type::Record(_) => self.type_of(value)? == *ty,
            _ => true,
        })
    }

    /// The offset and type of the member that comes next.
    fn member(&self, levels: &[Level]) -> Lower<(i64, Type)> {
        let Level { ty, offset, next } = &levels[levels.len() - 1];
        let member = match ty {
            Type::Array(element, length) if (0..length.unwrap_or(1 << 30)).contains(next) => {
                Some((offset + next * self.layout.size(element)?, (**element).clone()))
            }
            Type::Record(index) => {
                let fields = &self.layout.record(*index)?.fields;
                let field = usize::try_from(*next).ok().and_then(|next| fields.get(next));
                field.map(|field| (offset + field.offset, field.ty.clone()))
            }
            Type::Opaque(what) => return unmodelled(what),
            _ => None,
        };
        member.map_or_else(|| unmodelled("an initialiser for no member"), Ok)
    }

    fn descend(&self, levels: &mut Vec<Level>) -> Lower {
        let (offset, ty) = self.member(levels)?;
        levels.push(Level { ty, offset, next: 0 });
        Ok(())
    }

    fn pass(&self, levels: &mut [Level]) {
        let level = &mut levels[levels.len() - 1];
        let is_union = matches!(level.ty, Type::Record(index)
            if self.layout.record(index).is_ok_and(|record| record.is_union));
        level.next = if is_union { -1 } else { level.next + 1 };
    }

    fn designate(
        &mut self,
        levels: &mut Vec<Level>,
        designators: &[Node<Designator>],
        mut in_range: Option<i64>,
    ) -> Lower {
        for designator in designators {
            let positions = match (&designator.node, &levels[levels.len() - 1].ty) {
                (Designator::Index(index), Type::Array(..)) => {
                    self.constant(index)?.term.small().map(|index| vec![index])
                }
                (Designator::Range(_), Type::Array(..)) => in_range.take().map(|index| vec![index]),
                (Designator::Member(name), Type::Record(index)) => (self.layout)
                    .find(*index, &name.node.name)
                    .map(|path| path.into_iter().map(count).collect()),
                _ => None,
            };
            for position in positions.map_or_else(|| unmodelled("this designator"), Ok)? {
                let innermost = levels.len() - 1;
                levels[innermost].next = position;
                self.descend(levels)?;
            }
        }
        levels.pop();
        Ok(())
    }
}
