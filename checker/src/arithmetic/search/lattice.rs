//! What to do when the simplex stops at a point that is not integral.
//!
//! Splits on single unknowns never end on `x = 2y = 2z + 1`, and crawl along thin shapes. So the
//! integer points get other coordinates first, in which the rows are simple.

use super::rows::{dot, floor, nearest, size};
use super::{Literal, Polynomial, Row, Search};
use crate::limits::Meter;
use crate::verdict::Checked;
use nonterm_format::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeSet;

/// The first few splits are plain ones, which are cheap and usually enough.
const PLAIN_SPLITS: usize = 3;
/// Shortening takes cubic time, so it is done for no more axes than this.
const MAX_SHORTENED: usize = 24;

#[derive(Default)]
pub(super) struct Splits {
    pub count: usize,
    /// The rows that were moved inwards, which must not be moved again.
    margins: BTreeSet<Literal>,
    /// An integer point near the last fractional one.
    pub guess: Option<Polynomial>,
}

/// One coordinate of the integer points, and the direction in which it alone grows by 1.
struct Axis {
    form: Polynomial,
    step: Polynomial,
}

struct Lattice<'a> {
    /// The coordinates that the rows so far leave free.
    axes: Vec<Axis>,
    /// Each row with the most that it can be, if that is known. The narrowest come first.
    bands: Vec<(Option<BigInt>, Row)>,
    point: Polynomial,
    meter: &'a Meter,
}

impl<'a> Lattice<'a> {
    fn new(search: &Search<'a>) -> Checked<Self> {
        let (meter, mut bands, mut monomials) = (search.meter, Vec::new(), BTreeSet::new());
        for row in &search.rows.0 {
            bands.push((search.rows.above(row, meter)?.map(|(_, width)| width), row.clone()));
            monomials.extend(row.variable_terms().iter().map(|(m, _)| (m.len(), m)));
        }
        bands.sort_by_key(|(width, _)| (width.is_none(), width.clone()));
        let point = search.simplex.point.clone();
        monomials.extend(search.simplex.point.variable_terms().iter().map(|(m, _)| (m.len(), m)));
        let units = monomials.into_iter().map(|(_, m)| Polynomial::term(m.clone(), 1));
        let axes = units.map(|unit| Axis { form: unit.clone(), step: unit }).collect();
        Ok(Self { axes, bands, point, meter })
    }

    /// Takes `times` steps of axis `j` off the step of axis `i`.
    fn shear(&mut self, i: usize, j: usize, times: &BigInt) -> Checked<()> {
        let (one, axes) = (BigInt::one(), &mut self.axes);
        axes[i].step = axes[i].step.combine(&one, &axes[j].step, &-times, self.meter)?;
        axes[j].form = axes[j].form.combine(&one, &axes[i].form, times, self.meter)?;
        Ok(())
    }

    fn slopes(&self, row: &Row) -> Checked<Vec<BigInt>> {
        self.axes.iter().map(|axis| dot(row, &axis.step, self.meter)).collect()
    }

    fn is_fraction(&self, form: &Polynomial) -> bool {
        let value = dot(form, &self.point, self.meter);
        value.is_ok_and(|value| !value.is_multiple_of(&self.point.constant_term()))
    }

    /// Runs Euclid's algorithm until each equation in turn fixes one more coordinate, and returns
    /// the first that gets a fraction. With `and_others`, bands and rows that are 0 count too.
    /// This is Dillig, Dillig and Aiken's "Cuts from proofs".
    fn fix(&mut self, and_others: bool) -> Checked<Option<Polynomial>> {
        for (width, row) in self.bands.clone() {
            let is_tight = dot(&row, &self.point, self.meter)?.is_zero();
            if width != Some(BigInt::ZERO) && !(and_others && (width.is_some() || is_tight)) {
                continue;
            }
            let mut slopes: Vec<_> = self.slopes(&row)?.into_iter().enumerate().collect();
            loop {
                slopes.retain(|(_, slope)| !slope.is_zero());
                slopes.sort_by_key(|(_, slope)| slope.abs());
                let [(j, least), others @ ..] = &mut slopes[..] else { break };
                if others.is_empty() {
                    let Axis { form, .. } = self.axes.remove(*j);
                    if self.is_fraction(&form) {
                        return Ok(Some(form));
                    }
                    break;
                }
                for (i, slope) in others {
                    let times = nearest(slope, least);
                    self.shear(*i, *j, &times)?;
                    *slope -= times * &*least;
                }
            }
        }
        Ok(None)
    }

    /// The change in each row along a step, as a share of the room that the row leaves.
    fn image(&self, step: &Polynomial) -> Checked<Polynomial> {
        let wide = 8 + self.bands.iter().map(|(_, row)| size(row)).max().unwrap_or(0);
        let mut terms = Vec::new();
        for (index, (width, row)) in self.bands.iter().enumerate() {
            let room = width.as_ref().map_or(size(row) + wide, |w| w.bits().min(3 * wide));
            terms.push(([index].into(), dot(row, step, self.meter)? << (3 * wide - room)));
        }
        Polynomial::sum(terms, self.meter)
    }

    /// Makes the images of the steps short, and puts the longest first: few values of its
    /// coordinate fit. This is Lenstra's idea, with Gauss's reduction of pairs.
    fn shorten(&mut self) -> Checked<()> {
        let images = self.axes.iter().map(|axis| self.image(&axis.step));
        let (mut images, mut is_changed) = (images.collect::<Checked<Vec<_>>>()?, true);
        while std::mem::take(&mut is_changed) {
            for j in 0..images.len() {
                let length = dot(&images[j], &images[j], self.meter)?;
                for i in (0..images.len()).filter(|&i| i != j) {
                    let overlap = dot(&images[i], &images[j], self.meter)?;
                    if overlap.abs() * 2 > length {
                        self.shear(i, j, &nearest(&overlap, &length))?;
                        (images[i], is_changed) = (self.image(&self.axes[i].step)?, true);
                    }
                }
            }
        }
        let mut sized: Vec<_> = images.iter().map(size).zip(self.axes.drain(..)).collect();
        sized.sort_by_key(|(size, _)| std::cmp::Reverse(*size));
        self.axes.extend(sized.into_iter().map(|(_, axis)| axis));
        Ok(())
    }

    /// The point with each free coordinate rounded.
    fn rounded(&self) -> Checked<Polynomial> {
        let denominator = self.point.constant_term();
        self.axes.iter().try_fold(self.point.clone(), |moved, axis| {
            let value = dot(&axis.form, &self.point, self.meter)?;
            let change = nearest(&value, &denominator) * &denominator - value;
            moved.combine(&BigInt::one(), &axis.step, &change, self.meter)
        })
    }
}

impl Search<'_> {
    /// Makes a decision that excludes the point, unless it is integral.
    pub(super) fn split_fraction(&mut self) -> Checked<bool> {
        if self.simplex.point.constant_term().is_one() {
            return Ok(false);
        }
        self.splits.count += 1;
        let (mut lattice, count) = (Lattice::new(self)?, self.splits.count);
        if let Some(form) = lattice.fix(false)? {
            return self.split(&form);
        } else if count > PLAIN_SPLITS && lattice.axes.len() <= MAX_SHORTENED {
            lattice.shorten()?;
        }
        self.splits.guess = Some(lattice.rounded()?);
        // Each way has shapes on which it never ends, so they take turns.
        if count % 8 == 5 && self.move_inwards(&lattice)? {
            return Ok(true);
        } else if count.is_multiple_of(8)
            && let Some(form) = lattice.fix(true)?
        {
            return self.split(&form);
        }
        let axis = lattice.axes.iter().find(|axis| lattice.is_fraction(&axis.form));
        axis.map_or(Ok(false), |axis| self.split(&axis.form))
    }

    /// Moves the rows inwards so far that rounding cannot cross them. As with Pugh's dark shadow,
    /// either these have a solution, or some row is confined to a band next to 0.
    fn move_inwards(&mut self, lattice: &Lattice<'_>) -> Checked<bool> {
        let mut has_moved = false;
        for (width, row) in &lattice.bands {
            let margin = lattice.slopes(row)?.iter().map(Signed::abs).sum::<BigInt>() / 2_u8;
            let has_room = width.as_ref().is_none_or(|width| *width > &margin * 2);
            if has_room && !margin.is_zero() && self.splits.margins.is_disjoint(row.premises()) {
                let inner = self.literal(&row.affine(1, -margin, self.meter)?)?;
                self.splits.margins.insert(inner);
                has_moved |= self.trail.decide(inner);
            }
        }
        Ok(has_moved)
    }

    /// The side nearer to 0 goes first, or the search could run off along a ray.
    fn split(&mut self, form: &Polynomial) -> Checked<bool> {
        let floor = floor(form, &self.simplex.point, self.meter)?;
        let (sign, offset) = if floor.is_negative() { (1, -floor - 1) } else { (-1, floor) };
        self.decide(&form.affine(sign, offset, self.meter)?)
    }
}
