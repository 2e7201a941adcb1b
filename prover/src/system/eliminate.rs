//! Eliminates the temps of a transition where that loses no step.

use super::transition::Transition;
use crate::algebra::{Atom, Literal, Poly, Var, tidy};
use crate::tuning::MAX_ELIMINATIONS;
use num_bigint::BigInt;
use num_traits::{One, Signed};

impl Transition {
    /// An equivalent transition with fewer temps and literals. `None` if it is false on sight.
    pub fn simplified(mut self) -> Option<Self> {
        for round in 0.. {
            self.solve_equations();
            self.guard = tidy(self.guard)?;
            if self.temps == 0 || round == MAX_ELIMINATIONS {
                break;
            } else if self.guard.iter().any(|literal| solvable(literal).is_some()) {
                continue;
            }
            let Some((temp, value)) = self.quotient().or_else(|| self.spare_temp()) else { break };
            self.bind(&|index| (index == temp).then(|| value.clone()));
        }
        self.renumber();
        (!self.update.0.values().any(Poly::is_too_big)).then_some(self)
    }

    /// Solves all equations with a unit coefficient on a temp, in one pass.
    fn solve_equations(&mut self) {
        let mut values: Vec<Option<Poly>> = vec![None; self.temps];
        // For each temp, the solved temps whose values mention it.
        let mut users: Vec<Vec<usize>> = vec![Vec::new(); self.temps];
        self.guard.retain(|literal| {
            if !literal.is_equation() || !literal.poly.has_temp() {
                return true;
            }
            let current = literal
                .substitute(&|var| if let Var::Temp(t) = var { values[t].clone() } else { None });
            let Some((temp, value)) = solvable(&current) else { return true };
            let mut affected = std::mem::take(&mut users[temp]);
            for &user in &affected {
                values[user] = values[user]
                    .take()
                    .map(|old| old.substitute(&|v| (v == Var::Temp(temp)).then(|| value.clone())));
            }
            affected.push(temp);
            value.each_var(|var| {
                if let Var::Temp(other) = var {
                    users[other].extend(&affected);
                    users[other].sort_unstable();
                    users[other].dedup();
                }
            });
            values[temp] = Some(value);
            false
        });
        if values.iter().any(Option::is_some) {
            self.bind(&|index| values[index].clone());
        }
    }

    /// A temp that its literals leave one value for, which is a quotient.
    fn quotient(&self) -> Option<(usize, Poly)> {
        self.guard.iter().find_map(|literal| {
            linear_temps(literal).find_map(|(temp, coefficient)| {
                let leaves_one = |other: &Literal| {
                    let (own, theirs) =
                        (literal.poly.variable_terms(), other.poly.variable_terms());
                    own.iter().map(|(m, _)| m).eq(theirs.iter().map(|(m, _)| m))
                        && (&literal.poly + &other.poly)
                            .as_integer()
                            .is_some_and(|gap| *gap < coefficient.abs())
                };
                let pinned = literal.is_equation()
                    || *coefficient > BigInt::one() && self.guard.iter().any(leaves_one);
                // The quotient must not hide another temp, which could then not be chosen.
                let (value, _) = literal.bound(Var::Temp(temp)).filter(|_| pinned)?;
                (!value.has_temp()).then_some((temp, value))
            })
        })
    }

    /// A temp that no update uses and that has a single bound on one side, which it can take.
    fn spare_temp(&self) -> Option<(usize, Poly)> {
        let mut barred = vec![false; self.temps];
        let mut bar = |poly: &Poly| {
            poly.each_var(|var| {
                if let Var::Temp(temp) = var {
                    barred[temp] = true
                }
            })
        };
        self.update.0.values().for_each(&mut bar);
        self.clauses
            .iter()
            .for_each(|clause| clause.each_literal(&mut |literal| bar(&literal.poly)));
        let mut bounds: Vec<[Vec<&Literal>; 2]> = vec![Default::default(); self.temps];
        for literal in &self.guard {
            literal.poly.each_var(|var| match (var, literal.poly.linear_coefficient(var)) {
                (Var::Temp(temp), Some(c)) if !literal.is_equation() => {
                    bounds[temp][usize::from(c.is_negative())].push(literal)
                }
                (Var::Temp(temp), _) => barred[temp] = true,
                _ => {}
            });
        }
        let sides = (0..self.temps)
            .filter(|&temp| !barred[temp])
            .flat_map(|temp| bounds[temp].iter().map(move |side| (temp, side)));
        let mut single: Vec<_> = sides.filter(|(_, side)| side.len() == 1).collect();
        // The smallest value is wanted, and the size of each is known before it is built.
        single.sort_by_key(|(temp, side)| {
            let is_unit = side[0]
                .poly
                .linear_coefficient(Var::Temp(*temp))
                .is_some_and(|c| c.magnitude().is_one());
            side[0].poly.size() - usize::from(is_unit || side[0].poly.size() == 1)
        });
        let mut values = single
            .into_iter()
            .filter_map(|(temp, side)| Some((temp, side[0].bound(Var::Temp(temp))?.0)));
        let hides_temp = |value: &Poly| {
            value.any_atom(&mut |atom| matches!(atom, Atom::Div(inner, _) if inner.has_temp()))
        };
        values.find(|(_, value)| !hides_temp(value))
    }

    /// Numbers the temps that matter from 0, and sets the others to 0.
    fn renumber(&mut self) {
        let mut used = vec![false; self.temps];
        let mut mark = |poly: &Poly| {
            poly.each_var(|var| {
                if let Var::Temp(temp) = var {
                    used[temp] = true
                }
            })
        };
        self.update.0.values().for_each(&mut mark);
        self.each_literal(&mut |literal| mark(&literal.poly));
        if used.iter().all(|&is_used| is_used) {
            return;
        }
        self.temps = 0;
        let zero = Poly::from(0);
        let mut next = |is_used: bool| {
            self.temps += usize::from(is_used);
            if is_used { Poly::temp(self.temps - 1) } else { zero.clone() }
        };
        let values: Vec<Poly> = used.into_iter().map(&mut next).collect();
        self.bind(&|index| Some(values[index].clone()));
    }
}

/// The temps that are a term of `literal` on their own, the last first.
fn linear_temps(literal: &Literal) -> impl Iterator<Item = (usize, &BigInt)> {
    literal.poly.terms().iter().rev().filter_map(|(monomial, coefficient)| match monomial[..] {
        [Atom::Var(Var::Temp(temp))] => Some((temp, coefficient)),
        _ => None,
    })
}

fn solvable(literal: &Literal) -> Option<(usize, Poly)> {
    let mut units =
        linear_temps(literal).filter(|(_, c)| literal.is_equation() && c.magnitude().is_one());
    units.find_map(|(temp, _)| Some((temp, literal.bound(Var::Temp(temp))?.0)))
}
