//! The paper's `accel`: a transition for any number of rounds of a cycle.

mod calculus;
mod closed_form;
mod quotients;

pub(crate) use calculus::Fact;

use crate::algebra::{Literal, Model, Poly, Var};
use crate::smt::Solver;
use crate::system::{Origin, Preference, Transition, Update};
use closed_form::ClosedForm;
use quotients::Part;
use std::sync::Arc;

/// What a certificate says of an accelerated cycle. The temps of `body` are its params.
#[derive(Debug)]
pub(crate) struct Loop {
    pub body: Arc<Transition>,
    pub closed_form: Update,
    pub facts: Vec<Fact>,
}

impl Loop {
    /// `C(0) = s`, in the arguments where it does not hold on sight.
    pub fn start(&self) -> Vec<Literal> {
        let first = |(&arg, form)| Literal::equal(&Poly::arg(arg), &at_round(form, &0.into()));
        self.closed_form.0.iter().map(first).filter(|literal| literal.truth().is_none()).collect()
    }
}

pub(crate) struct Accelerated {
    pub transition: Transition,
    /// How many plain rounds it starts with, before the loop's one or more.
    pub peeled: usize,
    /// Whether it has all the steps of that many rounds of the cycle.
    pub exact: bool,
}

/// Accelerates a conjunctive cycle. `model` satisfies its guard, and steers every guess.
pub(crate) fn accelerate(
    cycle: &Arc<Transition>,
    model: &Model,
    preference: Preference,
    solver: &Solver,
) -> Option<Accelerated> {
    rounds_of(cycle, deterministic(cycle, model, preference, solver)?, cycle.temps == 0, solver)
}

/// As [`accelerate`], and if that fails, for the rounds within a lap of a remainder or for whole laps.
pub(crate) fn accelerate_in_phases(
    cycle: &Arc<Transition>,
    model: &Model,
    preference: Preference,
    solver: &Solver,
) -> Option<Accelerated> {
    let whole = deterministic(cycle, model, preference, solver)?;
    let phases =
        [quotients::whole_laps, quotients::within_lap].map(|part| part(&whole.body, &whole.model));
    rounds_of(cycle, whole, cycle.temps == 0, solver).or_else(|| {
        phases.into_iter().flatten().find_map(|part| rounds_of(cycle, part, false, solver))
    })
}

fn deterministic(
    cycle: &Transition,
    model: &Model,
    preference: Preference,
    solver: &Solver,
) -> Option<Part> {
    if !cycle.nestable {
        return None;
    }
    let (body, model) =
        cycle.determinised(model, preference, &|bound| cycle.update.changes(bound), solver)?;
    Some(Part { body, model, frozen: Vec::new() })
}

/// `is_all` says that the part has all the steps of the cycle.
fn rounds_of(
    cycle: &Arc<Transition>,
    part: Part,
    is_all: bool,
    solver: &Solver,
) -> Option<Accelerated> {
    let Part { body, model, frozen } = part;
    let closed = ClosedForm::of(&body.update)?;
    let start = closed.at(&0.into());
    let mut guard: Vec<Literal> =
        start.0.iter().map(|(&arg, value)| Literal::equal(&Poly::arg(arg), value)).collect();
    let (facts, strengthened) = calculus::facts(&guard, &body.guard, &body.update, &model, solver)?;
    let exact = is_all && !strengthened;
    // A first plain round keeps all of the cycle's own steps, which Covered relies on.
    let peeled = closed.delay.max(usize::from(!exact));
    let times = Poly::temp(body.temps);
    let last = closed.at(&times.plus(-1));
    guard.push(Literal::greater(&times, &0.into()));
    for fact in &facts {
        match fact {
            Fact::Forward(literal) => guard.push(literal.clone()),
            Fact::Backward(literal) => guard.push(last.after(literal)),
            Fact::Concave(literal) => guard.extend([literal.clone(), last.after(literal)]),
        }
    }
    let nestable = !closed.forms.0.values().any(Poly::has_power)
        && start.0.values().all(|value| *value.denominator() == 1.into());
    let rounds = Transition {
        update: closed.at(&times),
        nestable,
        ..Transition::test(body.from, body.to, guard, body.temps + 1, body.live.clone())
    };
    let params = (0..body.temps).map(Poly::temp).collect();
    let first_frozen = body.temps - frozen.len();
    let definition = Arc::new(Loop { body: Arc::new(body), closed_form: closed.forms, facts });
    let mut rounds = Transition { origin: Origin::Loop { definition, times, params }, ..rounds };
    if !frozen.is_empty() {
        rounds.bind(&|temp| frozen.get(temp.checked_sub(first_frozen)?).cloned());
    }
    let rounds = rounds.simplified()?;
    let transition = match peeled {
        0 => rounds,
        _ => Transition::chain(&[vec![cycle.clone(); peeled], vec![Arc::new(rounds)]].concat())?,
    };
    Some(Accelerated { transition, peeled, exact })
}

/// Replaces the counter.
fn at_round(poly: &Poly, round: &Poly) -> Poly {
    poly.substitute(&|var| (var == Var::Counter).then(|| round.clone()))
}
