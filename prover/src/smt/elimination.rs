//! Fourier-Motzkin elimination on machine integers. It gives up rather than work hard.

use crate::tuning::MAX_NEW_ROWS;
use num_integer::Integer;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Terms = SmallVec<[(usize, i64); 4]>;

/// `terms + constant`, with the terms sorted by column.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub terms: Terms,
    pub constant: i128,
}

pub(super) enum Failure {
    Unsat,
    /// A number overflowed, or there are too many rows.
    TooHard,
    /// There is a rational solution, and the integer one that was tried failed.
    Gap,
}

/// How to get the value of a column from those that were eliminated after it.
enum Step {
    /// Subtract this row.
    Shift(usize, Row),
    /// Stay within these rows.
    Bounds(usize, Vec<Row>),
}

impl Row {
    fn coefficient(&self, column: usize) -> i64 {
        self.terms.iter().find(|(c, _)| *c == column).map_or(0, |(_, a)| *a)
    }

    /// `a * self + b * other`
    fn combine(&self, a: i64, other: &Self, b: i64) -> Result<Self, Failure> {
        let mut terms = Terms::new();
        let (mut left, mut right) = (&self.terms[..], &other.terms[..]);
        while let Some(column) =
            left.first().into_iter().chain(right.first()).map(|(c, _)| *c).min()
        {
            let take = |side: &mut &[(usize, i64)]| match **side {
                [(c, value), ..] if c == column => {
                    *side = &side[1..];
                    i128::from(value)
                }
                _ => 0,
            };
            let sum = take(&mut left) * i128::from(a) + take(&mut right) * i128::from(b);
            if sum != 0 {
                terms.push((column, small(sum)?));
            }
        }
        let parts = self.constant.checked_mul(a.into()).zip(other.constant.checked_mul(b.into()));
        Ok(Self { terms, constant: moderate(parts.and_then(|(x, y)| x.checked_add(y)))? })
    }

    fn value(&self, values: &[i128]) -> Result<i128, Failure> {
        moderate(self.terms.iter().try_fold(self.constant, |sum, (c, a)| {
            sum.checked_add(values[*c].checked_mul((*a).into())?)
        }))
    }

    /// Divides by the common factor. `false` means that the constant was rounded down.
    fn reduce(&mut self) -> bool {
        let common = self.terms.iter().fold(0, |g: i64, (_, a)| if g == 1 { 1 } else { g.gcd(a) });
        if common <= 1 {
            return true;
        }
        self.terms.iter_mut().for_each(|(_, a)| *a /= common);
        let remainder;
        (self.constant, remainder) = self.constant.div_mod_floor(&common.into());
        remainder == 0
    }
}

/// A coefficient that leaves room for negation and for sums of products.
pub(super) fn small(value: i128) -> Result<i64, Failure> {
    i64::try_from(value).ok().filter(|v| v.unsigned_abs() < 1 << 60).ok_or(Failure::TooHard)
}

/// A value that leaves room for negation and for a few sums.
pub(super) fn moderate(value: Option<i128>) -> Result<i128, Failure> {
    value.filter(|v| v.unsigned_abs() < 1 << 120).ok_or(Failure::TooHard)
}

/// Rows that are 0, rows that are not negative, and a value for each column to stay close to.
#[derive(Clone, Default)]
pub(super) struct Rows {
    pub equations: Vec<Row>,
    pub bounds: Vec<Row>,
    pub values: Vec<i128>,
}

impl Rows {
    /// With `dark`, only solutions with room to spare are found, and `Unsat` means nothing.
    pub fn solve(mut self, dark: bool, work: &mut usize) -> Result<Vec<i128>, Failure> {
        let mut steps = Vec::new();
        loop {
            while let Some(equation) = self.equations.pop() {
                *work += 1 + (self.bounds.len() + self.equations.len()) / 8;
                self.eliminate_equation(equation, &mut steps)?;
            }
            *work += 2 + self.bounds.len() + self.values.len() / 8;
            self.tighten()?;
            if self.equations.is_empty() {
                if self.bounds.is_empty() {
                    break;
                }
                self.eliminate_columns(dark, &mut steps)?;
            }
        }
        for step in steps.iter().rev() {
            match step {
                Step::Shift(column, shift) => {
                    self.values[*column] =
                        moderate(self.values[*column].checked_sub(shift.value(&self.values)?))?
                }
                Step::Bounds(column, rows) => self.place(*column, rows)?,
            }
        }
        Ok(self.values)
    }

    fn eliminate_equation(
        &mut self,
        mut equation: Row,
        steps: &mut Vec<Step>,
    ) -> Result<(), Failure> {
        if !equation.reduce() || equation.terms.is_empty() && equation.constant != 0 {
            return Err(Failure::Unsat);
        }
        while let Some(&(column, a)) = equation.terms.iter().min_by_key(|(_, a)| a.abs()) {
            let terms = equation.terms.iter().filter(|(c, _)| *c != column || a.abs() == 1);
            let terms = terms
                .map(|(c, b)| (*c, Integer::div_floor(b, &a)))
                .filter(|(_, b)| *b != 0)
                .collect();
            let shift = Row { terms, constant: Integer::div_floor(&equation.constant, &a.into()) };
            for row in self.bounds.iter_mut().chain(&mut self.equations).chain([&mut equation]) {
                match row.coefficient(column) {
                    0 => {}
                    factor => *row = row.combine(1, &shift, -factor)?,
                }
            }
            self.values[column] =
                moderate(self.values[column].checked_add(shift.value(&self.values)?))?;
            steps.push(Step::Shift(column, shift));
        }
        Ok(())
    }

    /// Keeps the tightest of parallel rows, and turns opposite rows that meet into equations.
    fn tighten(&mut self) -> Result<(), Failure> {
        let mut tightest: FxHashMap<Terms, i128> = FxHashMap::default();
        tightest.reserve(self.bounds.len());
        for mut row in self.bounds.drain(..) {
            row.reduce();
            if !row.terms.is_empty() {
                tightest
                    .entry(row.terms)
                    .and_modify(|c| *c = row.constant.min(*c))
                    .or_insert(row.constant);
            } else if row.constant < 0 {
                return Err(Failure::Unsat);
            }
        }
        for (terms, &constant) in &tightest {
            let row = Row { terms: terms.clone(), constant };
            let opposite = || terms.iter().map(|(c, a)| (*c, -a)).collect::<Terms>();
            match (terms[0].1 > 0)
                .then(|| tightest.get(&opposite()))
                .flatten()
                .map(|other| constant + other)
            {
                Some(..0) => return Err(Failure::Unsat),
                Some(0) => self.equations.push(row),
                _ => self.bounds.push(row),
            }
        }
        Ok(())
    }

    /// Eliminates the cheapest column, and with it all cheap ones that share no row with another.
    fn eliminate_columns(&mut self, dark: bool, steps: &mut Vec<Step>) -> Result<(), Failure> {
        // For each column: the rows that bound it from below and above, and whether all are unit.
        let mut columns =
            vec![([SmallVec::<[usize; 4]>::new(), SmallVec::new()], [true; 2]); self.values.len()];
        for (index, row) in self.bounds.iter().enumerate() {
            for &(column, a) in &row.terms {
                let (rows, unit) = &mut columns[column];
                rows[usize::from(a < 0)].push(index);
                unit[usize::from(a < 0)] &= a.abs() == 1;
            }
        }
        let cost = |column: usize| {
            let ([lower, upper], unit) = &columns[column];
            (*unit == [false; 2], lower.len() * upper.len(), lower.len() + upper.len())
        };
        let mut order: Vec<usize> = (0..columns.len()).filter(|&c| cost(c).2 > 0).collect();
        order.sort_by_key(|&c| {
            (cost(c).0, (cost(c).1 + MAX_NEW_ROWS).saturating_sub(cost(c).2), std::cmp::Reverse(c))
        });
        let mut rows: Vec<Option<Row>> = self.bounds.drain(..).map(Some).collect();
        for (rank, &column) in order.iter().enumerate() {
            let ((inexact, created, removed), [lower, upper]) = (cost(column), &columns[column].0);
            if rank > 0
                && (inexact
                    || created > removed
                    || lower.iter().chain(upper).any(|&r| rows[r].is_none()))
            {
                continue;
            } else if created > MAX_NEW_ROWS + removed || rows.len() > 20 * MAX_NEW_ROWS {
                return Err(Failure::TooHard);
            }
            let taken: Vec<Row> =
                lower.iter().chain(upper).filter_map(|&r| rows[r].take()).collect();
            for below in &taken[..lower.len()] {
                for above in &taken[lower.len()..] {
                    let (a, b) = (below.coefficient(column), -above.coefficient(column));
                    let mut row = below.combine(b, above, a)?;
                    row.constant -= if dark { i128::from(a - 1) * i128::from(b - 1) } else { 0 };
                    self.bounds.push(row);
                }
            }
            steps.push(Step::Bounds(column, taken));
        }
        self.bounds.extend(rows.into_iter().flatten());
        Ok(())
    }

    /// Moves a column as little as the rows allow.
    fn place(&mut self, column: usize, rows: &[Row]) -> Result<(), Failure> {
        let wanted = std::mem::take(&mut self.values[column]);
        let (mut least, mut greatest) = (i128::MIN, i128::MAX);
        for row in rows {
            let a = row.coefficient(column);
            let slack = Integer::div_floor(&row.value(&self.values)?, &a.abs().into());
            if a > 0 { least = least.max(-slack) } else { greatest = greatest.min(slack) }
        }
        if least > greatest {
            return Err(Failure::Gap);
        }
        self.values[column] = wanted.clamp(least, greatest);
        Ok(())
    }
}
