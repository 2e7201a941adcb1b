//! Reads a certificate off a witness, in terms of the user's own rules.

mod choices;
mod shorten;

pub(crate) use shorten::shorten;

use crate::accelerate::{self, Fact};
use crate::algebra::{Formula, Naming, Poly, Var};
use crate::search::{Move, Witness};
use crate::system::{LocationId, Origin, Transition, Update, Use};
use nonterm_format::{
    self as format, Bindings, Certificate, Enter, Expression, Prefix, Problem, Region, Rule, Sort,
    Step,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// `None` if a term cannot be written in the format.
pub(crate) fn certificate(problem: &Problem, witness: &Witness) -> Option<Certificate> {
    let mut first_rules = FxHashMap::default();
    problem.rules.iter().for_each(|rule| _ = first_rules.entry(rule.from).or_insert(rule));
    let mut writer = Writer {
        problem,
        first_rules,
        loops: Vec::new(),
        loop_indices: FxHashMap::default(),
        explicit: FxHashMap::default(),
    };
    let mut regions: BTreeMap<LocationId, Vec<&Move>> = BTreeMap::new();
    witness
        .moves
        .iter()
        .for_each(|step| regions.entry(step.transition.from).or_default().push(step));
    let region_name = |location: LocationId| match regions.len() {
        1 => "forever".to_owned(),
        _ => format!("forever{}", 1 + regions.range(..location).count()),
    };
    let enter =
        |location: LocationId| Enter { region: region_name(location), ghosts: Bindings::new() };

    let values = (0..problem.locations[problem.entry].arity)
        .map(|arg| witness.start.get(&Var::Arg(arg)).cloned().unwrap_or_default());
    let start = Update(values.map(Poly::from).enumerate().collect());
    let mut path = Path { naming: Naming::smt(Vec::new()), in_loop: false, steps: Vec::new() };
    witness.prefix.iter().try_fold(start.clone(), |state, used| {
        writer.write(used, &state, &mut path).map(|()| used.advance(&state))
    })?;
    let start =
        start.0.values().map(|value| parse(path.naming.term(value))).collect::<Option<_>>()?;
    let prefix =
        Prefix { start, steps: path.steps, enter: enter(witness.prefix.last()?.transition.to) };

    let mut recurrent_set = Vec::new();
    for (&location, steps) in &regions {
        let (naming, mut moves) = (writer.naming(location), Vec::new());
        for step in steps {
            let when =
                if steps.len() > 1 { Some(parse(naming.conjunction(&step.states))?) } else { None };
            moves.push(format::Move {
                when,
                steps: writer.symbolic_path(&step.transition, false)?,
                enter: enter(step.transition.to),
            });
        }
        let invariant = parse(naming.formula(&Formula::or(
            steps.iter().map(|step| Formula::and(step.states.iter().cloned())),
        )))?;
        let (name, location) = (region_name(location), problem.locations[location].name.clone());
        recurrent_set.push(Region {
            name,
            location,
            vars: naming.args,
            ghosts: Vec::new(),
            invariant,
            moves,
        });
    }
    let producer = Some(format!("Nonterm {}", env!("CARGO_PKG_VERSION")));
    Some(Certificate {
        version: Certificate::VERSION,
        producer,
        comment: None,
        loops: writer.loops,
        prefix,
        recurrent_set,
    })
}

/// Names for the arguments of a location: those of a rule that leaves it, where they can serve.
pub(crate) fn argument_names(
    problem: &Problem,
    rule: Option<&Rule>,
    location: usize,
) -> Vec<String> {
    let own: Vec<String> = rule
        .iter()
        .flat_map(|rule| rule.lhs.iter().map(|&v| rule.variables[v].name.to_string()))
        .collect();
    let arity = problem.locations[location].arity;
    let usable: FxHashSet<&String> = own.iter().filter(|name| !name.starts_with('$')).collect();
    if usable.len() == arity { own } else { (1..=arity).map(|index| format!("x{index}")).collect() }
}

fn parse(text: String) -> Option<Expression> {
    text.parse().ok()
}

/// The steps of a prefix, body or move, while they are written.
struct Path {
    naming: Naming,
    in_loop: bool,
    steps: Vec<Step>,
}

struct Writer<'a> {
    problem: &'a Problem,
    first_rules: FxHashMap<usize, &'a Rule>,
    loops: Vec<format::Loop>,
    loop_indices: FxHashMap<*const accelerate::Loop, usize>,
    /// The choices that must be spelled out, for each transition that is a rule.
    explicit: FxHashMap<(*const Transition, bool), Vec<usize>>,
}

impl Writer<'_> {
    fn naming(&self, location: LocationId) -> Naming {
        Naming::smt(argument_names(
            self.problem,
            self.first_rules.get(&location.0).copied(),
            location.0,
        ))
    }

    /// The steps of a transition, over the arguments at its start and its own temps.
    fn symbolic_path(&mut self, transition: &Arc<Transition>, in_loop: bool) -> Option<Vec<Step>> {
        let mut path = Path { naming: self.naming(transition.from), in_loop, steps: Vec::new() };
        let used = Use {
            transition: transition.clone(),
            temps: (0..transition.temps).map(Poly::temp).collect(),
        };
        self.write(&used, &Update::default(), &mut path)?;
        Some(path.steps)
    }

    /// Appends the steps of `used`, which starts in `state`.
    fn write(&mut self, used: &Use, state: &Update, path: &mut Path) -> Option<()> {
        let value = state.with(&used.temps);
        match &used.transition.origin {
            Origin::Chain(parts) => {
                let mut current = state.clone();
                for part in parts {
                    let temps = part.temps.iter().map(|term| term.substitute(&value)).collect();
                    let part = Use { transition: part.transition.clone(), temps };
                    self.write(&part, &current, path)?;
                    current = part.advance(&current);
                }
            }
            // In a loop's body the two could differ where the guard fails.
            Origin::Loop { definition, times, params }
                if !path.in_loop && times.substitute(&value) == 1.into() =>
            {
                let temps = params.iter().map(|term| term.substitute(&value)).collect();
                self.write(&Use { transition: definition.body.clone(), temps }, state, path)?;
            }
            Origin::Loop { definition, times, params } => {
                let (index, naming) = (self.define(definition)?, &path.naming);
                let term = |poly: &Poly| parse(naming.term(&poly.substitute(&value)));
                let with = self.loops[index]
                    .params
                    .iter()
                    .zip(params)
                    .map(|(name, poly)| Some((name.clone(), term(poly)?)));
                let step = Step::Loop {
                    name: self.loops[index].name.clone(),
                    times: term(times)?,
                    with: with.collect::<Option<_>>()?,
                };
                path.steps.push(step);
            }
            Origin::Rule { index, choices, .. } => {
                let rule = &self.problem.rules[*index];
                let key = (Arc::as_ptr(&used.transition), path.in_loop);
                let explicit = self
                    .explicit
                    .entry(key)
                    .or_insert_with(|| choices::explicit(rule, choices, path.in_loop));
                let here = |var: Var| {
                    if let Var::Arg(arg) = var {
                        Some(Poly::var(Var::Current(arg)))
                    } else {
                        value(var)
                    }
                };
                let mut with = Bindings::new();
                for (variable, term) in explicit.iter().map(|&choice| &choices[choice]) {
                    let (variable, term) = (&rule.variables[*variable], term.substitute(&here));
                    let text = match variable.sort {
                        Sort::Int => path.naming.term(&term),
                        Sort::Bool => path
                            .naming
                            .conjunction(&[crate::algebra::Literal::greater(&term, &0.into())]),
                    };
                    with.insert(variable.name.to_string(), parse(text)?);
                }
                choices::drop_defaults(rule, &mut with);
                path.steps.push(Step::Rule { rule: index + 1, with });
            }
        }
        Some(())
    }

    /// The index of the loop in the certificate, where it follows the loops that it uses.
    fn define(&mut self, definition: &Arc<accelerate::Loop>) -> Option<usize> {
        if let Some(&index) = self.loop_indices.get(&Arc::as_ptr(definition)) {
            return Some(index);
        }
        let accelerate::Loop { body, closed_form, facts } = &**definition;
        let (steps, naming) = (self.symbolic_path(body, true)?, self.naming(body.from));
        let forms = closed_form.0.iter().map(|(&arg, form)| {
            Some((naming.name(Var::Arg(arg)), parse(naming.closed_form(form))?))
        });
        let facts = facts.iter().map(|fact| match fact {
            Fact::Forward(literal) => parse(naming.literal(literal)).map(format::Fact::Forward),
            Fact::Backward(literal) => parse(naming.literal(literal)).map(format::Fact::Backward),
            Fact::Concave(literal) => parse(naming.term(&literal.poly)).map(format::Fact::Concave),
        });
        let mut changed = BTreeSet::new();
        changed_arguments(body, &mut changed);
        let untracked = changed
            .into_iter()
            .filter(|&arg| arg < naming.args.len() && body.live.get(arg) != Some(&true));
        self.loop_indices.insert(Arc::as_ptr(definition), self.loops.len());
        self.loops.push(format::Loop {
            name: format!("loop{}", self.loops.len() + 1),
            location: self.problem.locations[body.from].name.clone(),
            params: (0..body.temps).map(|temp| naming.name(Var::Temp(temp))).collect(),
            body: steps,
            counter: naming.name(Var::Counter),
            closed_form: forms.collect::<Option<_>>()?,
            untracked: untracked.map(|arg| naming.name(Var::Arg(arg))).collect(),
            facts: facts.collect::<Option<_>>()?,
            vars: naming.args.clone(),
        });
        Some(self.loops.len() - 1)
    }
}

/// The arguments that some rule of the transition writes, sliced ones included.
fn changed_arguments(transition: &Transition, found: &mut BTreeSet<usize>) {
    match &transition.origin {
        Origin::Rule { changed, .. } => found.extend(changed.iter()),
        Origin::Chain(parts) => {
            parts.iter().for_each(|part| changed_arguments(&part.transition, found))
        }
        Origin::Loop { definition, .. } => changed_arguments(&definition.body, found),
    }
}
