//! Satisfiability of formulas: lazy case splits over the Omega test, and the non-linear rules.

use super::formula::{Formula, Shape};
use super::omega;
use super::polynomial::{Model, Monomial, Polynomial};
use crate::limits::Meter;
use crate::verdict::Checked;
use std::collections::BTreeSet;

pub(crate) enum Answer {
    /// No integers satisfy the formulas. This is the only answer that proves anything.
    Impossible,
    /// These values do, with every product computed in full.
    Possible(Model),
    /// Only the linear abstraction is known to have a solution.
    Undecided,
}

/// One case of the search: a conjunction.
#[derive(Clone, Default)]
struct Case {
    /// Atoms `p >= 0`.
    rows: Vec<Polynomial>,
    /// Lists of formulas that do not all hold.
    clauses: Vec<Vec<Formula>>,
}

/// Which products of two rows are added to a case.
#[derive(Clone, Copy)]
enum Products {
    None,
    /// Those that bring in no new monomial.
    Relevant,
    All,
}

enum Outcome {
    Settled(Answer),
    /// This clause must be split.
    Split(usize),
}

pub(crate) fn satisfy(formula: &Formula, meter: &Meter) -> Checked<Answer> {
    let mut pending = vec![(Case::default(), formula.clone())];
    while let Some((mut case, addition)) = pending.pop() {
        if !case.assume(addition, meter)? {
            continue;
        }
        match case.examine(formula, meter)? {
            Outcome::Settled(Answer::Impossible) => {}
            Outcome::Settled(answer) => return Ok(answer),
            Outcome::Split(index) => {
                // Either its last part fails, or that holds and another fails.
                let mut parts = case.clauses.remove(index);
                let last = parts.pop().unwrap_or(Formula::Constant(true));
                meter.spend(
                    case.rows.len() + case.clauses.iter().map(|c| 8 + c.len()).sum::<usize>(),
                )?;
                pending.push((case.clone(), Formula::all([last.clone(), !Formula::all(parts)])));
                pending.push((case, !last));
            }
        }
    }
    Ok(Answer::Impossible)
}

impl Case {
    /// Adds a formula. `false` means that the case is plainly impossible.
    fn assume(&mut self, formula: Formula, meter: &Meter) -> Checked<bool> {
        let mut pending = vec![formula];
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Constant(true) => {}
                Formula::Constant(false) => return Ok(false),
                Formula::Signed(sign, shape) => match (sign, &*shape) {
                    (true, Shape::NonNegative(p)) => self.rows.push(p.clone()),
                    // Over the integers, p < 0 is -p - 1 >= 0.
                    (false, Shape::NonNegative(p)) => self.rows.push(p.affine(-1, -1, meter)?),
                    (_, Shape::All(parts)) => {
                        meter.spend(parts.len())?;
                        if sign {
                            pending.extend(parts.iter().cloned())
                        } else {
                            self.clauses.push(parts.clone())
                        }
                    }
                },
            }
        }
        Ok(true)
    }

    fn examine(&self, whole: &Formula, meter: &Meter) -> Checked<Outcome> {
        for products in [Products::None, Products::Relevant, Products::All] {
            let Some(model) = omega::solve(&self.with_lemmas(products, meter)?, 0, meter)? else {
                return Ok(Outcome::Settled(Answer::Impossible));
            };
            if let Some(clause) = self.shortest_violated_clause(&model, meter)? {
                return Ok(Outcome::Split(clause));
            } else if whole.holds(&|p| p.value(&model, meter), meter)? {
                return Ok(Outcome::Settled(Answer::Possible(model)));
            } else if matches!(products, Products::Relevant) && !self.clauses.is_empty() {
                // The clauses may hold the hypotheses that the products lack.
                return Ok(Outcome::Split(0));
            }
        }
        Ok(Outcome::Settled(Answer::Undecided))
    }

    fn shortest_violated_clause(&self, model: &Model, meter: &Meter) -> Checked<Option<usize>> {
        let mut violated = Vec::new();
        for (index, parts) in self.clauses.iter().enumerate() {
            meter.spend(8 * parts.len())?;
            if Formula::all(parts.iter().cloned())
                .holds(&|p| p.linear_value(model, meter), meter)?
            {
                violated.push((parts.len(), index));
            }
        }
        Ok(violated.into_iter().min().map(|(_, index)| index))
    }

    /// The rows, some of their products, and that even powers are not negative.
    fn with_lemmas(&self, products: Products, meter: &Meter) -> Checked<Vec<Polynomial>> {
        let mut rows = self.rows.clone();
        if !matches!(products, Products::None) {
            let known = non_linear_monomials(&self.rows);
            let is_relevant =
                |p: &Polynomial| p.terms().iter().all(|(m, _)| m.len() < 2 || known.contains(m));
            for (i, first) in self.rows.iter().enumerate() {
                meter.spend(i)?;
                for second in &self.rows[..=i] {
                    let product = first.times(second, meter)?;
                    if matches!(products, Products::All) || is_relevant(&product) {
                        rows.push(product);
                    }
                }
            }
        }
        let squares = non_linear_monomials(&rows).into_iter().filter(|m| is_square(m));
        let squares: Vec<_> = squares.map(|m| Polynomial::term(m.clone(), 1)).collect();
        Ok([rows, squares].concat())
    }
}

fn non_linear_monomials(rows: &[Polynomial]) -> BTreeSet<&Monomial> {
    rows.iter().flat_map(Polynomial::terms).map(|(m, _)| m).filter(|m| m.len() > 1).collect()
}

fn is_square(monomial: &Monomial) -> bool {
    monomial.chunks(2).all(|pair| matches!(pair, [a, b] if a == b))
}
