//! An incremental Z3 solver for our formulas. Powers are unknowns, refined by lemmas.

use super::{Answer, Solver};
use crate::algebra::{Atom, Formula, Literal, Model, Poly, Var};
use crate::stop::{Registration, Stop};
use crate::tuning::{
    LINEAR_EFFORT, LINEAR_EXPONENT, MAX_QUERY_SIZE, MAX_REFINEMENTS, NON_LINEAR_EFFORT,
    NON_LINEAR_EXPONENT, NON_LINEAR_Z3_WORK, UNROLLING_Z3_WORK, Z3_ASSERTION_WORK, Z3_LIFETIME,
    Z3_WORK,
};
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::sync::Arc;
use z3::ast::{Bool, Int};
use z3::{Params, SatResult, StatisticsValue};

/// This thread's use of Z3.
pub(super) struct Session {
    _registration: Registration,
    /// Z3's count of its work, when it was last read.
    counted: Cell<u64>,
}

impl Session {
    fn start(stop: &Arc<Stop>) -> Self {
        Self { _registration: stop.interrupts(z3::Context::thread_local()), counted: Cell::new(0) }
    }
}

impl Solver {
    /// A new Z3 solver. The first one in a thread creates the context, which is slow.
    pub fn z3(&self) -> z3::Solver {
        self.z3_with(|_| {})
    }

    /// Most of Z3's settings have an effect only if they are made before the first scope.
    fn z3_with(&self, configure: impl FnOnce(&mut Params)) -> z3::Solver {
        self.z3_session.get_or_init(|| {
            self.spend(100_000);
            Session::start(&self.stop)
        });
        let z3 = z3::Solver::new();
        let mut params = Params::new();
        configure(&mut params);
        z3.set_params(&params);
        limit(&z3, LINEAR_EFFORT);
        // A scope selects Z3's incremental core, which starts much faster.
        z3.push();
        z3
    }

    /// Runs a query and counts its work.
    pub fn run_z3(&self, z3: &z3::Solver) -> SatResult {
        self.run_z3_assuming(z3, &[], Z3_WORK)
    }

    /// `rate` is our work for each unit of Z3's.
    fn run_z3_assuming(&self, z3: &z3::Solver, assumptions: &[Bool], rate: u64) -> SatResult {
        if self.is_over() {
            return SatResult::Unknown;
        }
        let result =
            if assumptions.is_empty() { z3.check() } else { z3.check_assumptions(assumptions) };
        let count = match z3.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => 0,
        };
        let before = self.z3_session.get().map_or(0, |session| session.counted.replace(count));
        self.spend(2_000 + (rate * count.saturating_sub(before)) as usize);
        result
    }
}

fn limit(z3: &z3::Solver, effort: u32) {
    let mut params = Params::new();
    params.set_u32("rlimit", effort);
    // Z3 would otherwise take Ctrl-C for itself.
    params.set_bool("ctrl_c", false);
    // These two non-linear procedures can run far past `rlimit`, and then no strategy gets a turn.
    params.set_bool("arith.nl.nra", false);
    params.set_bool("arith.nl.optimize_bounds", false);
    z3.set_params(&params);
}

pub(crate) struct Z3Solver {
    z3: z3::Solver,
    effort: u32,
    /// Our work for each unit of its own, on a linear query.
    rate: u64,
    /// The variables and powers that are asserted on, in order of first use.
    unknowns: Vec<Atom>,
    terms: FxHashMap<Atom, Int>,
    /// For each scope: how many unknowns there were before it, and whether all was linear.
    scopes: Vec<(usize, bool)>,
    linear: bool,
    /// The variables that are 0 or 1, and so are Booleans to Z3.
    flags: FxHashMap<Var, Bool>,
    /// The work of all its queries, and the atoms of their clauses.
    spent: u64,
    size: usize,
}

impl Z3Solver {
    pub fn new(solver: &Solver) -> Self {
        Self::around(solver.z3(), Z3_WORK)
    }

    fn around(z3: z3::Solver, rate: u64) -> Self {
        Self {
            z3,
            effort: LINEAR_EFFORT,
            rate,
            unknowns: Vec::new(),
            terms: FxHashMap::default(),
            scopes: Vec::new(),
            linear: true,
            flags: FxHashMap::default(),
            spent: 0,
            size: 0,
        }
    }

    /// A solver for one formula that grows, and is never popped.
    pub fn for_unrolling(solver: &Solver, seed: u32, is_linear: bool) -> Self {
        let z3 = solver.z3_with(|params| {
            params.set_u32("random_seed", seed);
            // Relevancy and equalities serve other theories, and only slow these formulas down.
            params.set_u32("relevancy", 0);
            params.set_bool("arith.propagate_eqs", false);
            // The older simplex is the faster where there are many bounds and little arithmetic.
            if is_linear {
                params.set_u32("arith.solver", 2);
            }
        });
        Self::around(z3, UNROLLING_Z3_WORK)
    }

    /// Whether it is time for a new solver, to free this one's memory.
    pub fn is_worn(&self) -> bool {
        self.spent > Z3_LIFETIME || self.size > MAX_QUERY_SIZE
    }

    /// Keeps a variable that is not yet in use to 0 and 1.
    pub fn declare_flag(&mut self, flag: Var) {
        self.flags.insert(flag, Bool::fresh_const("flag"));
    }

    pub fn assert(&mut self, formula: &Formula) {
        let assertion = self.formula(formula);
        self.z3.assert(assertion);
    }

    pub fn depth(&self) -> usize {
        self.scopes.len()
    }

    /// Opens a scope that asserts the literals and clauses.
    pub fn push(&mut self, literals: &[Literal], clauses: &[Formula]) {
        self.z3.push();
        self.scopes.push((self.unknowns.len(), self.linear));
        for formula in literals.iter().cloned().map(Formula::Literal).chain(clauses.iter().cloned())
        {
            self.assert(&formula);
        }
    }

    pub fn pop_to(&mut self, depth: usize) {
        let Some(&(known, linear)) = self.scopes.get(depth) else { return };
        self.z3.pop((self.scopes.len() - depth) as u32);
        self.scopes.truncate(depth);
        self.unknowns.drain(known..).for_each(|atom| _ = self.terms.remove(&atom));
        self.linear = linear;
    }

    /// Whether all that is asserted can hold together with the literals and clauses.
    pub fn check(&mut self, solver: &Solver, literals: &[Literal], clauses: &[Formula]) -> Answer {
        let size: usize = clauses.iter().map(Formula::size).sum();
        if size > MAX_QUERY_SIZE {
            return Answer::Unknown;
        }
        self.size += size;
        solver.spend(Z3_ASSERTION_WORK * size);
        self.push(literals, clauses);
        let answer = self.check_assuming(solver, None, LINEAR_EFFORT);
        self.pop_to(self.depth() - 1);
        answer
    }

    /// Whether all that is asserted can hold while a flag is set. `effort` is for a linear query.
    pub fn check_assuming(
        &mut self,
        solver: &Solver,
        flag: Option<&Formula>,
        effort: u32,
    ) -> Answer {
        let assumptions: Vec<Bool> = flag.iter().map(|flag| self.formula(flag)).collect();
        let before = solver.work();
        let (effort, rate) = match self.linear {
            true => (effort.min(solver.most_effort.get()), self.rate),
            false => (NON_LINEAR_EFFORT, NON_LINEAR_Z3_WORK),
        };
        if std::mem::replace(&mut self.effort, effort) != effort {
            limit(&self.z3, effort);
        }
        let mut is_capped = false;
        let answer = (0..MAX_REFINEMENTS).find_map(|_| {
            match solver.run_z3_assuming(&self.z3, &assumptions, rate) {
                SatResult::Unsat if !is_capped => Some(Answer::Unsat),
                SatResult::Unsat | SatResult::Unknown => Some(Answer::Unknown),
                SatResult::Sat => {
                    solver.spend(60 * self.unknowns.len() + 20 * self.flags.len());
                    let Some(values) = self.values() else { return Some(Answer::Unknown) };
                    self.refine(solver, values, &mut is_capped)
                }
            }
        });
        self.spent += solver.work() - before;
        answer.unwrap_or(Answer::Unknown)
    }

    fn values(&self) -> Option<Vec<(Atom, BigInt)>> {
        let model = self.z3.get_model()?;
        let numbers = self
            .unknowns
            .iter()
            .map(|atom| Some((atom.clone(), read(&model.eval(&self.terms[atom], true)?)?)));
        let flags = self.flags.iter().map(|(&var, flag)| {
            Some((Atom::Var(var), u8::from(model.eval(flag, true)?.as_bool()?).into()))
        });
        numbers.chain(flags).collect()
    }

    /// The answer if every power has its true value. Else lemmas that exclude these values.
    /// `is_capped` is set once solutions with a large exponent are excluded too.
    fn refine(
        &mut self,
        solver: &Solver,
        values: Vec<(Atom, BigInt)>,
        is_capped: &mut bool,
    ) -> Option<Answer> {
        let cap = if self.linear { LINEAR_EXPONENT } else { NON_LINEAR_EXPONENT };
        let variable = |(atom, value): &(Atom, BigInt)| {
            if let Atom::Var(v) = atom { Some((*v, value.clone())) } else { None }
        };
        let model: Model = values.iter().filter_map(variable).collect();
        let mut exact = true;
        for (atom, value) in &values {
            let Atom::Pow(base, exponent) = atom else { continue };
            if atom.value(&model).as_ref() == Some(value) {
                continue;
            }
            exact = false;
            let reached = exponent.value(&model).and_then(|e| e.to_u32()).filter(|e| *e <= cap);
            let powers = std::iter::successors(Some(BigInt::one()), |power| Some(power * &**base));
            let fitting = (0..=cap).zip(powers).find(|(_, power)| power >= value).map(|(e, _)| e);
            if reached.is_none() || fitting.is_none() {
                *is_capped = true;
                self.assert(&Literal::at_least(&cap.into(), exponent).into());
            }
            let (power, fitting) = (Poly::atom(atom.clone()), fitting.unwrap_or(cap));
            for point in [reached.unwrap_or(cap), fitting, fitting.saturating_sub(1)] {
                let (at, there) = (Poly::from(point), Poly::from(base.pow(point)));
                solver.spend((there.offset().bits() as usize).pow(2) / 512);
                let below = Formula::or([
                    Literal::greater(exponent, &at),
                    Literal::at_least(&there, &power),
                ]);
                let above = Formula::or([
                    Literal::greater(&at, exponent),
                    Literal::at_least(&power, &there),
                ]);
                self.assert(&Formula::and([below, above]));
            }
        }
        exact.then_some(Answer::Sat(model))
    }

    fn formula(&mut self, formula: &Formula) -> Bool {
        match formula {
            Formula::And(parts) => {
                Bool::and(&parts.iter().map(|part| self.formula(part)).collect::<Vec<_>>())
            }
            Formula::Or(parts) => {
                Bool::or(&parts.iter().map(|part| self.formula(part)).collect::<Vec<_>>())
            }
            Formula::Literal(literal) if literal.poly.is_too_big() => Bool::from_bool(false),
            Formula::Literal(literal) if let Some(test) = self.on_flags(literal) => test,
            Formula::Literal(literal) => {
                let (left, zero) = (self.numerator(&literal.poly), Int::from_i64(0));
                if literal.is_equation() { left.eq(zero) } else { left.ge(zero) }
            }
        }
    }

    /// A test of one flag, or an equation between two, without arithmetic.
    fn on_flags(&self, literal: &Literal) -> Option<Bool> {
        if let Some((var, is_set)) = literal.as_flag() {
            return self.flags.get(&var).map(|flag| if is_set { flag.clone() } else { flag.not() });
        }
        let flag = |monomial: &[Atom]| match monomial {
            [Atom::Var(var)] if literal.is_equation() => self.flags.get(var),
            _ => None,
        };
        match (literal.poly.variable_terms(), literal.poly.offset().to_i8()?) {
            ([(only, _)], 0) => Some(flag(only)?.not()),
            ([(only, _)], -1) => flag(only).cloned(),
            ([(left, a), (right, b)], 0) if *a == -b => Some(flag(left)?.iff(flag(right)?)),
            _ => None,
        }
    }

    fn numerator(&mut self, poly: &Poly) -> Int {
        let offset = Some(poly.offset()).filter(|offset| poly.size() == 0 || !offset.is_zero());
        let mut products: Vec<Int> = offset.map(number).into_iter().collect();
        for (monomial, coefficient) in poly.variable_terms() {
            self.linear &= monomial.len() == 1;
            let mut factors: Vec<Int> =
                (!coefficient.is_one()).then(|| number(coefficient)).into_iter().collect();
            factors.extend(monomial.iter().map(|atom| self.atom(atom)));
            products.push(if factors.len() == 1 { factors.remove(0) } else { Int::mul(&factors) });
        }
        if products.len() == 1 { products.remove(0) } else { Int::add(&products) }
    }

    fn atom(&mut self, atom: &Atom) -> Int {
        if let Some(term) = self.terms.get(atom) {
            return term.clone();
        }
        let term = match atom {
            Atom::Div(inner, divisor) => return self.numerator(inner).div(number(divisor)),
            Atom::Var(var) if let Some(flag) = self.flags.get(var) => {
                return flag.ite(&Int::from_i64(1), &Int::from_i64(0));
            }
            Atom::Var(Var::Arg(index)) => Int::new_const(2 * *index as u32),
            Atom::Var(Var::Temp(index)) => Int::new_const(2 * *index as u32 + 1),
            Atom::Pow(_, exponent) => {
                let power = Int::fresh_const("power");
                let exponent = self.numerator(&exponent.clone());
                self.z3.assert(power.ge(Int::from_i64(1)) & exponent.ge(Int::from_i64(0)));
                power
            }
            _ => Int::fresh_const("other"),
        };
        self.unknowns.push(atom.clone());
        self.terms.insert(atom.clone(), term.clone());
        term
    }
}

pub(crate) fn number(value: &BigInt) -> Int {
    match value.to_i64() {
        Some(small) => Int::from_i64(small),
        None => value.to_string().parse().expect("a decimal numeral is a Z3 integer"),
    }
}

fn read(value: &Int) -> Option<BigInt> {
    let from_text = || value.to_string().replace(['(', ')', ' ', '\n'], "").parse().ok();
    value.as_i64().map(BigInt::from).or_else(from_text)
}
