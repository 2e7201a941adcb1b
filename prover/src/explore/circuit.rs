//! A transition as clauses over tests of machine integers, made once and solved at many states.

use super::blocks;
use crate::algebra::{Atom, Formula, Literal, Poly, Var};
use crate::system::{Numbers, Transition};
use num_traits::{One, Signed, ToPrimitive};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ops::Not;

/// Wide enough for the product of two of C's `long`. A step that overflows it is not taken.
pub(super) type Number = i128;

/// A Boolean variable, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lit(u32);

impl Lit {
    pub fn positive(boolean: usize) -> Self {
        Self(2 * boolean as u32)
    }

    pub fn boolean(self) -> usize {
        self.index() / 2
    }

    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A polynomial: a constant, and coefficients of products of columns.
pub(super) struct Sum {
    pub constant: Number,
    pub terms: SmallVec<[(Number, SmallVec<[u32; 2]>); 2]>,
}

/// `sum = 0` or `sum >= 0`.
pub(super) struct Test {
    pub sum: Sum,
    pub is_equation: bool,
}

/// An integer: an argument, a temp or a quotient.
pub(super) struct Column {
    pub var: Option<Var>,
    /// Whether it is a truth value, and so 0 or 1.
    pub is_bit: bool,
    /// Whether the next state depends on it.
    pub is_output: bool,
    /// The Booleans whose tests mention it.
    pub tests: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Circuit {
    /// For each Boolean, the test that it stands for, if any.
    pub tests: Vec<Option<Box<Test>>>,
    /// For each Boolean, whether it is a truth value of the problem or names a conjunction.
    pub is_flag: Vec<bool>,
    pub columns: Vec<Column>,
    /// The temps that are only ever tested for truth, and so need no column.
    pub switches: Vec<(Var, Lit)>,
    pub clauses: Vec<SmallVec<[Lit; 4]>>,
    /// For each literal, the clauses that hold it.
    pub occurrences: Vec<Vec<u32>>,
    /// The arguments that are read, with their columns, and those that change, with their values.
    pub inputs: Vec<(usize, usize)>,
    pub outputs: Vec<(usize, Sum)>,
    /// The flags that stand for blocks of code, by their distance from the first.
    pub blocks: Vec<Vec<Lit>>,
}

impl Circuit {
    /// `None` if the transition has a power, or a number that is too large. At the start of a run
    /// the arguments are chosen too.
    pub fn new(transition: &Transition, is_start: bool, numbers: &Numbers) -> Option<Self> {
        let mut builder = Builder {
            circuit: Self::default(),
            numbers: numbers.variables(transition),
            columns: FxHashMap::default(),
            literals: FxHashMap::default(),
        };
        let Transition { live, update, .. } = transition;
        let is_set = |arg: &usize| live[*arg] && (is_start || update.0.contains_key(arg));
        for arg in (0..live.len()).filter(is_set) {
            let sum = builder.sum(&update.get(arg))?;
            for &column in sum.terms.iter().flat_map(|(_, factors)| factors) {
                builder.circuit.columns[column as usize].is_output = true;
            }
            builder.circuit.outputs.push((arg, sum));
        }
        for literal in &transition.guard {
            builder.require(&[], &literal.clone().into())?;
        }
        transition.clauses.iter().try_for_each(|clause| builder.require(&[], clause))?;
        let mut circuit = builder.circuit;
        circuit.occurrences = vec![Vec::new(); 2 * circuit.tests.len()];
        for (index, clause) in circuit.clauses.iter().enumerate() {
            clause.iter().for_each(|lit| circuit.occurrences[lit.index()].push(index as u32));
        }
        circuit.blocks = blocks::in_order(&circuit);
        Some(circuit)
    }
}

struct Builder {
    circuit: Circuit,
    /// The variables that are more than truth values.
    numbers: FxHashSet<Var>,
    columns: FxHashMap<Atom, u32>,
    literals: FxHashMap<Literal, Lit>,
}

impl Builder {
    /// Adds clauses which say that `formula` or one of `others` holds.
    fn require(&mut self, others: &[Lit], formula: &Formula) -> Option<()> {
        let parts = match formula {
            Formula::And(parts) => return parts.iter().try_for_each(|p| self.require(others, p)),
            Formula::Or(parts) => &parts[..],
            Formula::Literal(_) => std::slice::from_ref(formula),
        };
        let (mut clause, mut conjunctions) = (SmallVec::from_slice(others), Vec::new());
        for part in parts {
            match part {
                Formula::Literal(literal) => clause.push(self.literal(literal)?),
                Formula::And(inner) => conjunctions.push(&inner[..]),
                Formula::Or(_) => conjunctions.push(std::slice::from_ref(part)),
            }
        }
        match conjunctions[..] {
            [only] => return only.iter().try_for_each(|part| self.require(&clause, part)),
            [then, otherwise] if let Some(condition) = condition(then, otherwise) => {
                let condition = self.literal(condition)?;
                return [(then, !condition), (otherwise, condition)].iter().try_for_each(
                    |&(branch, skipped)| {
                        let others = [&clause[..], &[skipped]].concat();
                        branch.iter().try_for_each(|part| self.require(&others, part))
                    },
                );
            }
            _ => {}
        }
        for conjunction in conjunctions {
            let name = self.boolean(None, true);
            conjunction.iter().try_for_each(|part| self.require(&[!name], part))?;
            clause.push(name);
        }
        // Flags come first, to be decided before the tests that follow from them.
        clause.sort_unstable_by_key(|lit: &Lit| (!self.circuit.is_flag[lit.boolean()], *lit));
        clause.dedup();
        if !clause.windows(2).any(|pair| pair[0] == !pair[1]) {
            self.circuit.clauses.push(clause);
        }
        Some(())
    }

    fn literal(&mut self, literal: &Literal) -> Option<Lit> {
        let first = literal.poly.variable_terms().first();
        if !literal.is_equation() && first.is_some_and(|(_, sign)| sign.is_negative()) {
            return self.literal(&literal.negations().next()?).map(Lit::not);
        } else if let Some(&known) = self.literals.get(literal) {
            return Some(known);
        }
        let bit = literal.as_flag().map(|(var, _)| var).filter(|var| !self.numbers.contains(var));
        let lit = match bit {
            Some(temp @ Var::Temp(_)) if !self.columns.contains_key(&Atom::Var(temp)) => {
                let lit = self.boolean(None, true);
                self.circuit.switches.push((temp, lit));
                lit
            }
            _ => {
                let sum = self.sum(&literal.poly)?;
                self.boolean(Some(Test { sum, is_equation: literal.is_equation() }), bit.is_some())
            }
        };
        self.literals.insert(literal.clone(), lit);
        Some(lit)
    }

    fn boolean(&mut self, test: Option<Test>, is_flag: bool) -> Lit {
        let boolean = self.circuit.tests.len();
        for &column in test.iter().flat_map(|test| &test.sum.terms).flat_map(|(_, factors)| factors)
        {
            let tests = &mut self.circuit.columns[column as usize].tests;
            tests.extend((tests.last() != Some(&(boolean as u32))).then_some(boolean as u32));
        }
        self.circuit.tests.push(test.map(Box::new));
        self.circuit.is_flag.push(is_flag);
        Lit::positive(boolean)
    }

    fn sum(&mut self, poly: &Poly) -> Option<Sum> {
        let terms = poly.variable_terms().iter().map(|(monomial, coefficient)| {
            let factors = monomial.iter().map(|atom| self.column(atom)).collect::<Option<_>>()?;
            Some((coefficient.to_i128()?, factors))
        });
        let sum = Sum { terms: terms.collect::<Option<_>>()?, constant: poly.offset().to_i128()? };
        poly.denominator().is_one().then_some(sum)
    }

    fn column(&mut self, atom: &Atom) -> Option<u32> {
        if let Some(&known) = self.columns.get(atom) {
            return Some(known);
        }
        let var = match atom {
            Atom::Var(var) => Some(*var),
            // What a quotient depends on comes before it, and so is chosen first.
            Atom::Div(dividend, _) => self.sum(dividend).map(|_| None)?,
            Atom::Pow(..) | Atom::TooBig => return None,
        };
        let column = self.circuit.columns.len();
        let is_bit = var.is_some_and(|var| !self.numbers.contains(&var));
        self.circuit.columns.push(Column { var, is_bit, is_output: false, tests: Vec::new() });
        self.columns.insert(atom.clone(), column as u32);
        match atom {
            Atom::Var(Var::Arg(arg)) => self.circuit.inputs.push((*arg, column)),
            Atom::Div(dividend, divisor) => {
                let multiple = Poly::atom(atom.clone()).scale(divisor, &1.into());
                let next = multiple.plus((**divisor).clone());
                self.require(&[], &Literal::at_least(dividend, &multiple).into())?;
                self.require(&[], &Literal::greater(&next, dividend).into())?;
            }
            _ => {}
        }
        Some(column as u32)
    }
}

/// A literal of `then` whose negation is in `otherwise`, so that their disjunction is an `ite`.
fn condition<'a>(then: &'a [Formula], otherwise: &[Formula]) -> Option<&'a Literal> {
    let ends = [then.first(), then.last()].into_iter().flatten();
    ends.filter(|part| otherwise.contains(&part.negated())).find_map(|part| match part {
        Formula::Literal(literal) => Some(literal),
        _ => None,
    })
}
