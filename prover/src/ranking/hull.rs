//! The equations that two sets of states have in common, as in Karr's analysis.

use crate::algebra::{Literal, Monomial, Poly, tidy};

/// If some equation of `old` does not `hold`: the combinations of them that follow from the
/// equations of `new`, as inequalities. So each call that gives any lowers their dimension.
pub(super) fn common_equations(
    old: &[Literal],
    new: &[Literal],
    holds: impl Fn(&Literal) -> bool,
) -> Vec<Literal> {
    let [old, new] = [old, new].map(|literals| {
        let mut all = tidy(literals.iter().cloned()).unwrap_or_default();
        all.retain(Literal::is_equation);
        all
    });
    if old.iter().all(&holds) {
        return Vec::new();
    }
    // Gauss's elimination, in which each row also keeps the part of it that came from `old`.
    let rows = new.into_iter().map(|equation| (equation.poly, Poly::from(0)));
    let rows = rows.chain(old.into_iter().map(|equation| (equation.poly.clone(), equation.poly)));
    let (mut basis, mut common) = (Vec::<(Monomial, Poly, Poly)>::new(), Vec::new());
    for (mut row, mut part) in rows {
        for (pivot, unit, its_part) in &basis {
            let Some((_, factor)) = row.terms().iter().find(|(m, _)| m == pivot) else { continue };
            let [own, other] = [unit, its_part].map(|poly| poly.scale(factor, row.denominator()));
            (row, part) = (&row - &own, &part - &other);
        }
        match row.terms().last() {
            Some((pivot, factor)) => {
                let [unit, part] = [&row, &part].map(|poly| poly.scale(row.denominator(), factor));
                basis.push((pivot.clone(), unit, part));
            }
            None => common.push(Literal::equal(&part, &0.into())),
        }
    }
    common.retain(|equation| equation.truth().is_none() && holds(equation));
    common.iter().flat_map(Literal::inequalities).collect()
}
