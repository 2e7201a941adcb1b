//! The fast path: lazy case splits over [`Rows`], with each non-linear monomial as a column.

use super::elimination::{Failure, Row, Rows, moderate, small};
use super::{Answer, Solver, roots};
use crate::algebra::{Atom, Formula, Literal, Model, Monomial, Poly};
use crate::tuning::{CLAUSES_PER_CASE, MAX_CASES, MAX_ROOT_TRIES};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub(super) fn satisfy(
    solver: &Solver,
    literals: &[Literal],
    clauses: &[Formula],
    hint: &Model,
) -> Answer {
    split(solver, literals.to_vec(), clauses.to_vec(), hint, &mut { MAX_CASES })
}

fn split(
    solver: &Solver,
    literals: Vec<Literal>,
    mut clauses: Vec<Formula>,
    hint: &Model,
    cases: &mut usize,
) -> Answer {
    let Some(remaining) = cases.checked_sub(1 + clauses.len() / CLAUSES_PER_CASE) else {
        return Answer::Unknown;
    };
    *cases = remaining;
    let mut model = match conjunction(solver, &literals, hint) {
        Answer::Sat(model) => model,
        answer => return answer,
    };
    for clause in &clauses {
        clause.each_literal(&mut |literal| {
            solver.spend(2);
            literal.poly.each_var(|v| {
                _ = model.entry(v).or_insert_with(|| hint.get(&v).cloned().unwrap_or_default())
            });
        });
    }
    let width = |clause: &Formula| if let Formula::Or(parts) = clause { parts.len() } else { 1 };
    let violated = (0..clauses.len())
        .filter(|&i| !clauses[i].holds(&model))
        .min_by_key(|&i| width(&clauses[i]));
    let Some(index) = violated else { return Answer::Sat(model) };
    let parts = match clauses.swap_remove(index) {
        Formula::Or(parts) => parts,
        other => [other].into(),
    };
    let mut known = literals;
    for part in parts.iter() {
        let (mut literals, mut clauses) = (known.clone(), clauses.clone());
        part.clone().split_into(&mut literals, &mut clauses);
        match (split(solver, literals, clauses, hint, cases), part) {
            (Answer::Unsat, Formula::Literal(failed)) if !failed.is_equation() => {
                known.extend(failed.negations())
            }
            (Answer::Unsat, _) => {}
            (answer, _) => return answer,
        }
    }
    Answer::Unsat
}

fn conjunction(solver: &Solver, literals: &[Literal], hint: &Model) -> Answer {
    let mut model = match abstraction(solver, literals, hint) {
        Answer::Sat(model) => model,
        answer => return answer,
    };
    if literals.iter().all(|l| l.poly.is_linear()) || literals.iter().all(|l| l.holds(&model)) {
        return Answer::Sat(model);
    }
    let first = model.clone();
    // Fix enough variables to leave a linear query, in two ways.
    for keep_first in [false, true] {
        let mut fixed = Model::default();
        literals
            .iter()
            .for_each(|literal| fix_factors(&literal.poly, keep_first, &model, &mut fixed));
        let linear: Vec<_> = literals
            .iter()
            .map(|l| l.substitute(&|v| fixed.get(&v).cloned().map(Poly::from)))
            .collect();
        if let Answer::Sat(rest) = abstraction(solver, &linear, &model) {
            model.extend(rest);
            if literals.iter().all(|literal| literal.holds(&model)) {
                return Answer::Sat(model);
            }
        }
    }
    at_root(solver, literals, &first).map_or(Answer::Unknown, Answer::Sat)
}

/// A model in which one variable of a violated literal has moved to a root of that literal.
fn at_root(solver: &Solver, literals: &[Literal], model: &Model) -> Option<Model> {
    let violated =
        literals.iter().find(|literal| !literal.holds(model)).filter(|_| solver.bisects.get())?;
    let mut vars = BTreeSet::new();
    let products = violated.poly.terms().iter().filter(|(monomial, _)| monomial.len() > 1);
    for pair in products.flat_map(|(monomial, _)| monomial.windows(2)) {
        if let [Atom::Var(var), Atom::Var(other)] = pair
            && var == other
        {
            vars.insert(*var);
        }
    }
    let roots = vars.into_iter().flat_map(|var| {
        let mut work = 10;
        let values = roots::solutions(violated, var, model, &mut work);
        solver.spend(work);
        values.into_iter().map(move |value| (var, value))
    });
    roots.take(MAX_ROOT_TRIES).find_map(|(var, value)| {
        let fixed = |other| (other == var).then(|| value.clone().into());
        let rest: Vec<_> = literals.iter().map(|literal| literal.substitute(&fixed)).collect();
        let mut moved = model.clone();
        moved.extend(abstraction(solver, &rest, model).model()?);
        moved.insert(var, value);
        literals.iter().all(|literal| literal.holds(&moved)).then_some(moved)
    })
}

fn fix_factors(poly: &Poly, keep_first: bool, model: &Model, fixed: &mut Model) {
    for (monomial, _) in poly.terms() {
        let kept = if keep_first { 0 } else { monomial.len().saturating_sub(1) };
        for (index, atom) in monomial.iter().enumerate() {
            match atom {
                Atom::Var(_) if index == kept => {}
                Atom::Div(inner, _) if index == kept => {
                    fix_factors(inner, keep_first, model, fixed)
                }
                _ => Poly::atom(atom.clone())
                    .each_var(|v| _ = fixed.insert(v, model.get(&v).cloned().unwrap_or_default())),
            }
        }
    }
}

fn abstraction(solver: &Solver, literals: &[Literal], hint: &Model) -> Answer {
    let mut table = Table { columns: FxHashMap::default(), rows: Rows::default(), hint };
    let mut work = 5 + 2 * literals.len();
    let values = literals.iter().try_for_each(|literal| table.add(literal)).and_then(|()| {
        match table.rows.clone().solve(false, &mut work) {
            Err(Failure::Gap) => table.rows.clone().solve(true, &mut work).or(Err(Failure::Gap)),
            result => result,
        }
    });
    solver.spend(work);
    match values {
        Ok(values) => {
            let variables = table.columns.iter().filter_map(|(monomial, &column)| match monomial {
                [Atom::Var(var)] => Some((*var, values[column].into())),
                _ => None,
            });
            Answer::Sat(variables.collect())
        }
        Err(Failure::Unsat) => Answer::Unsat,
        Err(Failure::TooHard | Failure::Gap) => Answer::Unknown,
    }
}

/// Rows in the making, and the column of each monomial.
struct Table<'a> {
    columns: FxHashMap<&'a [Atom], usize>,
    rows: Rows,
    hint: &'a Model,
}

impl<'a> Table<'a> {
    fn add(&mut self, literal: &'a Literal) -> Result<(), Failure> {
        let row = self.row(literal.poly.terms())?;
        if literal.is_equation() {
            self.rows.equations.push(row)
        } else {
            self.rows.bounds.push(row)
        }
        Ok(())
    }

    fn row(&mut self, terms: &'a [(Monomial, num_bigint::BigInt)]) -> Result<Row, Failure> {
        let mut row = Row::default();
        for (monomial, coefficient) in terms {
            let coefficient = moderate(coefficient.to_i128())?;
            if monomial.is_empty() {
                row.constant = coefficient;
            } else {
                row.terms.push((self.column(monomial)?, small(coefficient)?));
            }
        }
        row.terms.sort_unstable();
        Ok(row)
    }

    fn column(&mut self, monomial: &'a [Atom]) -> Result<usize, Failure> {
        if let Some(&column) = self.columns.get(monomial) {
            return Ok(column);
        }
        let dividend = match monomial {
            [Atom::Var(_)] => None,
            [Atom::TooBig] => return Err(Failure::TooHard),
            [Atom::Div(inner, divisor)] => {
                Some((self.row(inner.terms())?, small(moderate(divisor.to_i128())?)?))
            }
            [Atom::Pow(_, exponent)] => self.row(exponent.terms()).map(|_| None)?,
            _ => monomial
                .chunks(1)
                .try_for_each(|atom| self.column(atom).map(drop))
                .map(|()| None)?,
        };
        let column = self.rows.values.len();
        let wanted = monomial
            .iter()
            .try_fold(1_i128, |p, atom| p.checked_mul(atom.value(self.hint)?.to_i128()?));
        self.rows.values.push(moderate(wanted).unwrap_or(0));
        self.columns.insert(monomial, column);
        if let Some((mut remainder, divisor)) = dividend {
            remainder.terms.push((column, -divisor));
            let terms = remainder.terms.iter().map(|(c, a)| (*c, -a)).collect();
            self.rows
                .bounds
                .push(Row { terms, constant: i128::from(divisor) - 1 - remainder.constant });
            self.rows.bounds.push(remainder);
        } else if monomial.chunks(2).all(|pair| matches!(pair, [a, b] if a == b)) {
            self.rows.bounds.push(Row { terms: [(column, 1)].into_iter().collect(), constant: 0 });
        }
        Ok(column)
    }
}
