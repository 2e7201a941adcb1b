//! What follows from some truth values and bounds in a circuit, and the undoing of it.

use super::circuit::{Circuit, Lit, Number, Sum};

/// The least and the greatest value that a column may still have.
pub(super) type Range = (Number, Number);

pub(super) const ANY: Range = (Number::MIN, Number::MAX);

#[derive(Clone, Copy)]
enum Change {
    Truth(Lit),
    /// The truth of a test that its columns have settled, and that so has nothing to add.
    Result(Lit),
    Range(u32, Range),
}

/// A sum, as far as its columns are fixed.
enum Rest {
    Constant(Number),
    /// A coefficient other than 0, its column, and a constant.
    Linear(Number, usize, Number),
    Open,
}

/// Its methods give `None` at a conflict or an overflow.
pub(super) struct Assignment {
    is_true: Vec<bool>,
    pub ranges: Vec<Range>,
    trail: Vec<Change>,
    /// How much of the trail has had its consequences drawn.
    propagated: usize,
    /// The clauses and terms looked at.
    pub visits: usize,
}

impl Assignment {
    /// What holds at every state.
    pub fn new(circuit: &Circuit) -> Option<Self> {
        let ranges = circuit.columns.iter().map(|c| if c.is_bit { (0, 1) } else { ANY }).collect();
        let is_true = vec![false; 2 * circuit.tests.len()];
        let mut root = Self { is_true, ranges, trail: Vec::new(), propagated: 0, visits: 0 };
        circuit.clauses.iter().try_for_each(|clause| root.visit_clause(clause))?;
        (0..circuit.tests.len()).try_for_each(|boolean| root.visit_test(circuit, boolean))?;
        root.propagate(circuit)?;
        (root.trail, root.propagated) = (Vec::new(), 0);
        Some(root)
    }

    pub fn holds(&self, lit: Lit) -> bool {
        self.is_true[lit.index()]
    }

    pub fn is_open(&self, lit: Lit) -> bool {
        !self.holds(lit) && !self.holds(!lit)
    }

    pub fn fixed(&self, column: usize) -> Option<Number> {
        let (least, greatest) = self.ranges[column];
        (least == greatest).then_some(least)
    }

    pub fn value(&self, sum: &Sum) -> Option<Number> {
        if let Rest::Constant(value) = self.rest(sum)? { Some(value) } else { None }
    }

    /// A point to come back to with [`Self::undo`].
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for change in self.trail.drain(mark..).rev() {
            match change {
                Change::Truth(lit) | Change::Result(lit) => self.is_true[lit.index()] = false,
                Change::Range(column, before) => self.ranges[column as usize] = before,
            }
        }
        self.propagated = mark;
    }

    pub fn set(&mut self, lit: Lit) -> Option<()> {
        self.set_as(Change::Truth, lit)
    }

    fn set_as(&mut self, change: impl Fn(Lit) -> Change, lit: Lit) -> Option<()> {
        if self.is_open(lit) {
            self.is_true[lit.index()] = true;
            self.trail.push(change(lit));
        }
        self.holds(lit).then_some(())
    }

    pub fn narrow(&mut self, column: usize, (least, greatest): Range) -> Option<()> {
        let before = self.ranges[column];
        let after = (before.0.max(least), before.1.min(greatest));
        if after != before {
            self.ranges[column] = after;
            self.trail.push(Change::Range(column as u32, before));
        }
        (after.0 <= after.1).then_some(())
    }

    pub fn propagate(&mut self, circuit: &Circuit) -> Option<()> {
        while let Some(&change) = self.trail.get(self.propagated) {
            self.propagated += 1;
            match change {
                Change::Truth(lit) | Change::Result(lit) => {
                    if matches!(change, Change::Truth(_)) {
                        self.visit_test(circuit, lit.boolean())?;
                    }
                    for &clause in &circuit.occurrences[(!lit).index()] {
                        self.visit_clause(&circuit.clauses[clause as usize])?;
                    }
                }
                Change::Range(column, _) => {
                    for &boolean in &circuit.columns[column as usize].tests {
                        self.visit_test(circuit, boolean as usize)?;
                    }
                }
            }
        }
        Some(())
    }

    fn visit_clause(&mut self, clause: &[Lit]) -> Option<()> {
        self.visits += 1 + clause.len() / 16;
        let mut possible = clause.iter().filter(|&&lit| !self.holds(!lit));
        let first = *possible.next()?;
        if self.holds(first) || possible.next().is_some() { Some(()) } else { self.set(first) }
    }

    /// Only a test with one open column says anything, so that bounds cannot creep for ever.
    fn visit_test(&mut self, circuit: &Circuit, boolean: usize) -> Option<()> {
        self.visits += 1;
        let (Some(test), lit) = (&circuit.tests[boolean], Lit::positive(boolean)) else {
            return Some(());
        };
        self.visits += test.sum.terms.len();
        let (column, solutions) = match self.rest(&test.sum)? {
            Rest::Open => return Some(()),
            Rest::Constant(value) => {
                let holds = if test.is_equation { value == 0 } else { value >= 0 };
                return self.set_as(Change::Result, if holds { lit } else { !lit });
            }
            Rest::Linear(coefficient, column, constant) => {
                (column, solutions(coefficient, constant, test.is_equation)?)
            }
        };
        let ((least, greatest), (first, last)) = (self.ranges[column], solutions);
        if first.max(least) > last.min(greatest) {
            self.set_as(Change::Result, !lit)
        } else if first <= least && greatest <= last {
            self.set_as(Change::Result, lit)
        } else if self.holds(lit) {
            self.narrow(column, solutions)
        } else if self.holds(!lit) && first <= least {
            self.narrow(column, (last + 1, greatest))
        } else if self.holds(!lit) && greatest <= last {
            self.narrow(column, (least, first - 1))
        } else {
            Some(())
        }
    }

    fn rest(&self, sum: &Sum) -> Option<Rest> {
        let (mut constant, mut coefficient, mut open) = (sum.constant, 0 as Number, None);
        for (factor, columns) in &sum.terms {
            let (mut product, mut unknowns, mut unknown) = (*factor, 0, 0);
            for &column in columns {
                match self.fixed(column as usize) {
                    Some(value) => product = multiply(product, value)?,
                    None => (unknowns, unknown) = (unknowns + 1, column as usize),
                }
            }
            if unknowns == 0 || product == 0 {
                constant = constant.checked_add(product)?;
            } else if unknowns == 1 && *open.get_or_insert(unknown) == unknown {
                coefficient = coefficient.checked_add(product)?;
            } else {
                return Some(Rest::Open);
            }
        }
        Some(match open {
            Some(column) if coefficient != 0 => Rest::Linear(coefficient, column, constant),
            _ => Rest::Constant(constant),
        })
    }
}

/// Most numbers fit 64 bits, where a product needs no check.
fn multiply(left: Number, right: Number) -> Option<Number> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(Number::from(left) * Number::from(right)),
        _ => left.checked_mul(right),
    }
}

/// The `x` for which `coefficient * x + constant` is 0, or else is not negative.
fn solutions(coefficient: Number, constant: Number, is_equation: bool) -> Option<Range> {
    let size = coefficient.checked_abs()?;
    let quotient = match (i64::try_from(constant), i64::try_from(size)) {
        (Ok(constant), Ok(size)) => constant.div_euclid(size).into(),
        _ => constant.div_euclid(size),
    };
    let bound = if coefficient > 0 { quotient.checked_neg()? } else { quotient };
    Some(match is_equation {
        true if multiply(quotient, size)? == constant => (bound, bound),
        true => (1, 0),
        false if coefficient > 0 => (bound, Number::MAX),
        false => (Number::MIN, bound),
    })
}
