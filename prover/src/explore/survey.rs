//! What is worth knowing of a whole system before choosing values for it.

use super::circuit::Number;
use crate::algebra::{Poly, Var};
use crate::system::{Numbers, System};
use num_traits::{Signed, ToPrimitive};
use std::collections::BTreeSet;

pub(super) struct Survey {
    pub numbers: Numbers,
    /// The values with which guards compare a single variable.
    pub constants: Vec<Number>,
    budgets: Vec<usize>,
}

impl Survey {
    pub fn new(system: &System) -> Self {
        let mut constants = BTreeSet::new();
        let (mut falling, mut others) = (BTreeSet::new(), BTreeSet::new());
        let mut rule_out =
            |var: Var| others.extend(if let Var::Arg(a) = var { Some(a) } else { None });
        for transition in &system.transitions {
            transition.each_literal(&mut |literal| {
                let poly = &literal.poly;
                if let [(_, sign)] = poly.variable_terms() {
                    constants.extend((-poly.offset() * sign.signum()).to_i128());
                    if poly.size() == 1 && sign.is_positive() && !literal.is_equation() {
                        return;
                    }
                }
                poly.each_var(&mut rule_out);
            });
            for (&arg, value) in &transition.update.0 {
                match (value - &Poly::arg(arg)).as_integer() {
                    Some(change) => falling.extend(change.is_negative().then_some(arg)),
                    None => value.each_var(&mut rule_out),
                }
            }
        }
        let (constants, budgets) =
            (constants.into_iter().collect(), falling.difference(&others).copied().collect());
        Self { numbers: Numbers::of(&system.transitions), constants, budgets }
    }

    /// Whether the argument is only used up, and tested for being enough. More of it then loses
    /// no run, and states that differ only in it are not worth telling apart.
    pub fn is_budget(&self, arg: usize) -> bool {
        self.budgets.binary_search(&arg).is_ok()
    }
}
