//! Which equation fills in each choice that a step leaves out.
//!
//! A mistake here cannot certify anything: the guard is proved for whatever values come out.

use crate::problem::Rule;
use crate::term::{Memo, Node, Op, Sort, Term};
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

/// A choice and the equation that determines it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved {
    /// The choice.
    pub variable: usize,
    /// Its value is this term, with the choice itself read as 0.
    pub value: Term,
}

/// Its two sides, and the shape of their difference.
type Equation<'a> = (&'a Term, &'a Term, Rc<Shape>);

/// How a term depends on its variables, as written.
#[derive(Default)]
struct Shape {
    /// Its value, if it is a small constant.
    constant: Option<i64>,
    /// The coefficient of each variable, or `None` where it is not linear.
    coefficients: BTreeMap<usize, Option<i64>>,
}

impl Shape {
    /// The sum of the parts, each times its factor. `None` is a factor that is not constant.
    fn combine(parts: impl IntoIterator<Item = (Rc<Shape>, Option<i64>)>) -> Self {
        let mut sum = Self { constant: Some(0), ..Self::default() };
        for (part, factor) in parts {
            let add = |to: Option<i64>, c: Option<i64>| to?.checked_add(c?.checked_mul(factor?)?);
            sum.constant = add(sum.constant, part.constant);
            for (&variable, &c) in &part.coefficients {
                let entry = sum.coefficients.entry(variable).or_insert(Some(0));
                *entry = add(*entry, c);
            }
        }
        sum
    }

    fn of(node: &Node, parts: Vec<Rc<Shape>>) -> Self {
        let first_sign = if parts.len() == 1 { -1 } else { 1 };
        match node {
            Node::Number(n) => Self { constant: n.try_into().ok(), ..Self::default() },
            Node::Variable(v) => Self { constant: None, coefficients: [(*v, Some(1))].into() },
            Node::Apply(Op::Add, _) => Self::combine(parts.into_iter().map(|p| (p, Some(1)))),
            Node::Apply(Op::Sub, _) => {
                let signs = std::iter::once(first_sign).chain(std::iter::repeat(-1));
                Self::combine(parts.into_iter().zip(signs.map(Some)))
            }
            Node::Apply(Op::Mul, _) => {
                let (constants, mut others): (Vec<_>, Vec<_>) =
                    parts.into_iter().partition(|p| p.constant.is_some());
                let factor = constants.iter().try_fold(1_i64, |f, p| f.checked_mul(p.constant?));
                if others.is_empty() {
                    others.push(Rc::new(Self { constant: Some(1), ..Self::default() }));
                }
                let factor = factor.filter(|_| others.len() == 1);
                Self::combine(others.into_iter().map(|p| (p, factor)))
            }
            _ if parts.is_empty() => Self::default(),
            _ => Self::combine(parts.into_iter().map(|p| (p, None))),
        }
    }
}

impl Rule {
    /// The order in which the guard's top-level equations fill in the integer variables that are
    /// not `set`. They are marked as set on the way.
    ///
    /// # Errors
    /// The first error of `spend`, which is told of all work so that a caller can limit it.
    pub fn fill_order<E>(
        &self,
        set: &mut [bool],
        spend: &mut dyn FnMut(usize) -> Result<(), E>,
    ) -> Result<Vec<Solved>, E> {
        let mut equations = self.equations(spend)?;
        let (mut order, mut next) = (Vec::new(), 0_usize);
        while let Some((left, right, shape)) = equations.get(next) {
            spend(shape.coefficients.len().strict_add(1))?;
            let mut unset = shape.coefficients.iter().filter(|(v, _)| set.get(**v) == Some(&false));
            match (unset.next(), unset.next()) {
                (_, Some(_)) => next = next.strict_add(1),
                (Some((&variable, &Some(sign @ (1 | -1)))), None)
                    if self.variables[variable].sort == Sort::Int =>
                {
                    let sides = if sign == 1 { [right, left] } else { [left, right] };
                    let value = Term::new(Node::Apply(Op::Sub, sides.map(|&s| s.clone()).into()));
                    order.push(Solved { variable, value });
                    set[variable] = true;
                    equations.remove(next);
                    next = 0;
                }
                _ => {
                    spend(next)?;
                    equations.remove(next);
                }
            }
        }
        Ok(order)
    }

    fn equations<E>(
        &self,
        spend: &mut dyn FnMut(usize) -> Result<(), E>,
    ) -> Result<VecDeque<Equation<'_>>, E> {
        let (mut equations, mut memo) = (VecDeque::new(), Memo::default());
        // The caller pays for the walk through the guard, however few conjuncts it finds.
        self.guard.fold(&mut Memo::default(), &mut |_, parts: Vec<()>| spend(parts.len()))?;
        for conjunct in self.guard.conjuncts() {
            let Node::Apply(Op::Eq, chain) = conjunct.node() else { continue };
            for pair in chain.windows(2) {
                let difference = Term::new(Node::Apply(Op::Sub, pair.to_vec()));
                let shape = difference.fold(&mut memo, &mut |node, parts: Vec<Rc<Shape>>| {
                    parts.iter().try_for_each(|p| spend(p.coefficients.len().strict_add(4)))?;
                    Ok(Rc::new(Shape::of(node, parts)))
                })?;
                equations.push_back((&pair[0], &pair[1], shape));
            }
        }
        Ok(equations)
    }
}
