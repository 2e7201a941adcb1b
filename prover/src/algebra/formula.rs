//! Formulas in negation normal form, and their syntactic implicants.

use super::literal::Literal;
use super::poly::{Model, Poly, Var};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Literal(Literal),
    And(Arc<[Formula]>),
    Or(Arc<[Formula]>),
}

impl From<Literal> for Formula {
    fn from(literal: Literal) -> Self {
        literal.truth().map_or(Self::Literal(literal), Self::from)
    }
}

impl From<bool> for Formula {
    fn from(truth: bool) -> Self {
        if truth { Self::And(Arc::default()) } else { Self::Or(Arc::default()) }
    }
}

impl Formula {
    pub fn and(parts: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::join(true, parts)
    }

    pub fn or(parts: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::join(false, parts)
    }

    /// `neutral` is true for a conjunction.
    fn join(neutral: bool, parts: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match (part.into(), neutral) {
                (Self::And(inner), true) | (Self::Or(inner), false) => {
                    kept.extend(inner.iter().cloned())
                }
                (part, _) if part.truth().is_some() => return part,
                (part, _) => kept.push(part),
            }
        }
        kept.dedup();
        match kept.len() {
            1 => kept.remove(0),
            _ if neutral => Self::And(kept.into()),
            _ => Self::Or(kept.into()),
        }
    }

    /// That the literals do not all hold.
    pub fn not_all(literals: &[Literal]) -> Self {
        Self::or(literals.iter().flat_map(Literal::negations))
    }

    pub fn truth(&self) -> Option<bool> {
        match self {
            Self::And(parts) if parts.is_empty() => Some(true),
            Self::Or(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Literal(literal) => Self::or(literal.negations()),
            Self::And(parts) => Self::or(parts.iter().map(Self::negated)),
            Self::Or(parts) => Self::and(parts.iter().map(Self::negated)),
        }
    }

    pub fn substitute(&self, value: &impl Fn(Var) -> Option<Poly>) -> Self {
        match self {
            Self::Literal(literal) => literal.substitute(value).into(),
            Self::And(parts) => Self::and(parts.iter().map(|part| part.substitute(value))),
            Self::Or(parts) => Self::or(parts.iter().map(|part| part.substitute(value))),
        }
    }

    pub fn holds(&self, model: &Model) -> bool {
        match self {
            Self::Literal(literal) => literal.holds(model),
            Self::And(parts) => parts.iter().all(|part| part.holds(model)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(model)),
        }
    }

    pub fn each_literal<'a>(&'a self, visit: &mut impl FnMut(&'a Literal)) {
        match self {
            Self::Literal(literal) => visit(literal),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.each_literal(visit))
            }
        }
    }

    /// The number of its literals and of their atoms.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.each_literal(&mut |literal| size += 1 + literal.poly.size());
        size
    }

    /// Sorts its conjuncts into literals and disjunctions.
    pub fn split_into(self, literals: &mut Vec<Literal>, clauses: &mut Vec<Self>) {
        match self {
            Self::Literal(literal) => literals.push(literal),
            Self::And(parts) => {
                parts.iter().for_each(|part| part.clone().split_into(literals, clauses))
            }
            Self::Or(parts) if parts.is_empty() => {
                literals.push(Literal::non_negative(&(-1).into()))
            }
            Self::Or(_) => clauses.push(self),
        }
    }

    /// The paper's `sip`: literals that are true in `model` and together imply the formula.
    pub fn implicant(&self, model: &Model, literals: &mut Vec<Literal>) {
        match self {
            Self::Literal(literal) => literals.push(literal.clone()),
            Self::And(parts) => parts.iter().for_each(|part| part.implicant(model, literals)),
            Self::Or(parts) => match parts.iter().find(|part| part.holds(model)) {
                Some(part) => part.implicant(model, literals),
                None => literals.push(Literal::non_negative(&(-1).into())),
            },
        }
    }

    /// Its disjunctive normal form, unless that has more than `limit` cases.
    pub fn cases(&self, limit: usize) -> Option<Vec<Vec<Literal>>> {
        let within = |cases: Vec<Vec<Literal>>| (cases.len() <= limit).then_some(cases);
        match self {
            Self::Literal(literal) => Some(vec![vec![literal.clone()]]),
            Self::Or(parts) => parts
                .iter()
                .try_fold(Vec::new(), |all, part| within([all, part.cases(limit)?].concat())),
            Self::And(parts) => parts.iter().try_fold(vec![Vec::new()], |all, part| {
                let more = part.cases(limit)?;
                within(
                    all.iter()
                        .flat_map(|a| more.iter().map(move |b| [&a[..], b].concat()))
                        .collect(),
                )
            }),
        }
    }
}
