//! Runs ARI systems and certificates on plain integers, loops unrolled.
//!
//! It uses nothing from `format` or `checker`, not even their parser.

use num_bigint::BigInt;
use num_traits::{Euclid, Signed, ToPrimitive, Zero};
use serde_json::Value;
use std::collections::HashMap;

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    Word(String),
    List(Vec<Tree>),
}

pub type Values = HashMap<String, BigInt>;

pub fn parse(text: &str) -> Vec<Tree> {
    let code: Vec<_> = text.lines().map(|line| line.split(';').next().unwrap()).collect();
    let mut stack = vec![Vec::new()];
    for token in code.join(" ").replace('(', " ( ").replace(')', " ) ").split_whitespace() {
        let done = match token {
            "(" => {
                stack.push(Vec::new());
                continue;
            }
            ")" => Tree::List(stack.pop().unwrap()),
            word => Tree::Word(word.trim_matches('|').to_owned()),
        };
        stack.last_mut().unwrap().push(done);
    }
    stack.remove(0)
}

impl Tree {
    /// The head and the arguments. A word has none.
    fn parts(&self) -> (&str, &[Tree]) {
        match self {
            Self::Word(word) => (word, &[]),
            Self::List(items) => (items[0].parts().0, &items[1..]),
        }
    }

    fn names(&self, found: &mut Vec<String>) {
        match self {
            Self::Word(word)
                if word.parse::<BigInt>().is_err()
                    && word.parse::<bool>().is_err()
                    && !found.contains(word) =>
            {
                found.push(word.clone())
            }
            _ => self.parts().1.iter().for_each(|part| part.names(found)),
        }
    }

    /// Drops each `exists`, and numbers its variables apart from the `taken` names.
    fn opened(&self, renamed: &HashMap<String, String>, taken: &mut Vec<String>) -> Self {
        match (self, self.parts()) {
            (Self::Word(word), _) => Self::Word(renamed.get(word).unwrap_or(word).clone()),
            (_, ("exists", [Self::List(binders), body])) => {
                let mut renamed = renamed.clone();
                for name in binders.iter().map(|binder| binder.parts().0) {
                    let mut numbered = std::iter::once(name.to_owned())
                        .chain((2..).map(|count| format!("{name}#{count}")));
                    taken.push(numbered.find(|candidate| !taken.contains(candidate)).unwrap());
                    renamed.insert(name.to_owned(), taken.last().unwrap().clone());
                }
                body.opened(&renamed, taken)
            }
            (_, (head, rest)) => Self::List(
                [Self::Word(head.to_owned())]
                    .into_iter()
                    .chain(rest.iter().map(|part| part.opened(renamed, taken)))
                    .collect(),
            ),
        }
    }

    fn conjuncts<'a>(&'a self, found: &mut Vec<&'a Self>) {
        if let ("and", parts) = self.parts() {
            parts.iter().for_each(|part| part.conjuncts(found))
        } else {
            found.push(self)
        }
    }

    /// Truth is 1 and 0. `None` for an unknown name or a division by 0.
    pub fn value(&self, values: &Values) -> Option<BigInt> {
        let (head, parts) = self.parts();
        if let Self::Word(word) = self {
            return values
                .get(word)
                .cloned()
                .or_else(|| word.parse().ok())
                .or_else(|| word.parse::<bool>().ok().map(BigInt::from));
        }
        let v = parts.iter().map(|part| part.value(values)).collect::<Option<Vec<_>>>()?;
        let chain = |holds: fn(&BigInt, &BigInt) -> bool| {
            BigInt::from(v.windows(2).all(|pair| holds(&pair[0], &pair[1])))
        };
        Some(match head {
            "+" => v.iter().sum(),
            "*" => v.iter().product(),
            "-" if v.len() == 1 => -&v[0],
            "-" => &v[0] - v[1..].iter().sum::<BigInt>(),
            "div" | "mod" if v[1].is_zero() => return None,
            "div" => v[0].div_euclid(&v[1]),
            "mod" => v[0].rem_euclid(&v[1]),
            "abs" => v[0].abs(),
            "**" => v[0].pow(v[1].to_u32()?),
            "ite" => v[if v[0].is_zero() { 2 } else { 1 }].clone(),
            "=" => chain(|a, b| a == b),
            "<" => chain(|a, b| a < b),
            "<=" => chain(|a, b| a <= b),
            ">" => chain(|a, b| a > b),
            ">=" => chain(|a, b| a >= b),
            "distinct" => (0..v.len()).all(|index| !v[..index].contains(&v[index])).into(),
            "and" => v.iter().all(|part| !part.is_zero()).into(),
            "or" => v.iter().any(|part| !part.is_zero()).into(),
            "not" => v[0].is_zero().into(),
            "=>" => {
                (v[..v.len() - 1].iter().any(Zero::is_zero) || !v[v.len() - 1].is_zero()).into()
            }
            other => panic!("the interpreter does not know `{other}`"),
        })
    }
}

pub struct Rule {
    pub from: String,
    lhs: Vec<String>,
    rhs: Tree,
    guard: Tree,
    names: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub location: String,
    pub arguments: Vec<BigInt>,
}

pub struct System {
    pub entry: String,
    pub rules: Vec<Rule>,
}

impl System {
    pub fn new(text: &str) -> Self {
        let (mut entry, mut rules) = (String::new(), Vec::new());
        for form in parse(text) {
            match form.parts() {
                ("entrypoint", [name]) => entry = name.parts().0.to_owned(),
                ("rule", [lhs, rhs, rest @ ..]) => {
                    let mut names = Vec::new();
                    [lhs, rhs]
                        .iter()
                        .flat_map(|side| side.parts().1)
                        .for_each(|argument| argument.names(&mut names));
                    let guard = rest.get(1).map_or(Tree::Word("true".into()), |guard| {
                        guard.opened(&HashMap::new(), &mut names)
                    });
                    guard.names(&mut names);
                    let (from, lhs) = (
                        lhs.parts().0.to_owned(),
                        lhs.parts().1.iter().map(|name| name.parts().0.to_owned()).collect(),
                    );
                    rules.push(Rule { from, lhs, rhs: rhs.clone(), guard, names });
                }
                _ => {}
            }
        }
        Self { entry, rules }
    }
}

impl Rule {
    /// The quotient, rounded towards 0, if the guard speaks of `(- a (* b choice))`.
    pub fn quotient(&self, state: &State, choice: &str) -> Option<BigInt> {
        let (values, mut pending) =
            (self.lhs.iter().cloned().zip(state.arguments.clone()).collect(), vec![&self.guard]);
        while let Some(tree) = pending.pop() {
            match tree.parts() {
                ("-", [a, product])
                    if let ("*", [b, last]) = product.parts()
                        && last.parts().0 == choice =>
                {
                    return Some(a.value(&values)? / b.value(&values)?);
                }
                (_, parts) => pending.extend(parts),
            }
        }
        None
    }

    /// The state after the rule, if it applies with these choices.
    pub fn apply(&self, state: &State, mut values: Values) -> Option<State> {
        if state.location != self.from || state.arguments.len() != self.lhs.len() {
            return None;
        }
        for (name, argument) in self.lhs.iter().zip(&state.arguments) {
            values
                .insert(name.clone(), argument.clone())
                .is_none_or(|old| old == *argument)
                .then_some(())?;
        }
        while values.len() < self.names.len() && self.solve_one(&mut values).is_some() {}
        self.names.iter().for_each(|name| _ = values.entry(name.clone()).or_default());
        (!self.guard.value(&values)?.is_zero()).then_some(())?;
        let (location, terms) = self.rhs.parts();
        Some(State {
            location: location.to_owned(),
            arguments: terms.iter().map(|term| term.value(&values)).collect::<Option<_>>()?,
        })
    }

    /// Sets a choice that an equation forces, which is found by trying values.
    fn solve_one(&self, values: &mut Values) -> Option<()> {
        let mut conjuncts = Vec::new();
        self.guard.conjuncts(&mut conjuncts);
        let mut equations =
            conjuncts.iter().filter(|c| c.parts().0 == "=").flat_map(|c| c.parts().1.windows(2));
        let (name, value) = equations.find_map(|sides| {
            let mut unset = Vec::new();
            sides.iter().for_each(|side| side.names(&mut unset));
            unset.retain(|name| !values.contains_key(name));
            let [name] = &unset[..] else { return None };
            let gap = |guess: i32| {
                let mut values = values.clone();
                values.insert(name.clone(), guess.into());
                Some(sides[0].value(&values)? - sides[1].value(&values)?)
            };
            let slope = gap(1)? - gap(0)?;
            (slope.abs() == 1.into() && gap(9)? == gap(0)? + &slope * 9)
                .then(|| (name.clone(), -gap(0).unwrap() * slope))
        })?;
        values.insert(name, value);
        Some(())
    }
}

/// A run is not followed further than this.
pub const MAX_STEPS: usize = 20_000;

/// Follows a certificate: its prefix, then `moves` moves. Gives the number of steps, or `None` if
/// a rule does not apply.
pub fn confirm(system: &System, certificate: &Value, moves: usize) -> Option<usize> {
    let mut runner = Runner { system, certificate, steps: 0 };
    (follow(&mut runner, moves).is_some() || runner.steps == MAX_STEPS).then_some(runner.steps)
}

fn follow(runner: &mut Runner<'_>, moves: usize) -> Option<()> {
    let Runner { system, certificate, .. } = *runner;
    let (prefix, none) = (&certificate["prefix"], Values::new());
    let arguments = prefix["start"]
        .as_array()?
        .iter()
        .map(|value| term(value, &none))
        .collect::<Option<_>>()?;
    let mut state = runner.path(
        &prefix["steps"],
        &none,
        State { location: system.entry.clone(), arguments },
    )?;
    let (mut enter, mut outer) = (&prefix["enter"], none);
    // Some moves grow fast, so a long enough run will do.
    for _ in 0..moves {
        let region = named(&certificate["recurrent_set"], &enter["region"])?;
        let names = scope(&region["vars"], &state, bindings(&enter["ghosts"], &outer, &state)?)?;
        let applies = |step: &&Value| {
            step.get("when")
                .is_none_or(|when| term(when, &names).is_some_and(|truth| !truth.is_zero()))
        };
        let (chosen, before) = (region["moves"].as_array()?.iter().find(applies)?, runner.steps);
        state = runner.path(&chosen["steps"], &names, state)?;
        (runner.steps > before).then_some(())?;
        if runner.steps - before > 200 || state.arguments.iter().any(|value| value.bits() > 10_000)
        {
            break;
        }
        (enter, outer) = (&chosen["enter"], names);
    }
    Some(())
}

struct Runner<'a> {
    system: &'a System,
    certificate: &'a Value,
    steps: usize,
}

impl Runner<'_> {
    fn path(&mut self, steps: &Value, names: &Values, mut state: State) -> Option<State> {
        for step in steps.as_array()? {
            let with = bindings(&step["with"], names, &state)?;
            if let Some(number) = step["rule"].as_u64() {
                state = self
                    .system
                    .rules
                    .get(number.checked_sub(1)?.to_usize()?)?
                    .apply(&state, with)?;
                self.steps += 1;
                (self.steps < MAX_STEPS).then_some(())?;
            } else {
                let definition = named(&self.certificate["loops"], &step["loop"])?;
                for _ in 0..term(&step["times"], &at_step(names, &state))?.to_u32()? {
                    state = self.path(
                        &definition["body"],
                        &scope(&definition["vars"], &state, with.clone())?,
                        state,
                    )?;
                }
            }
        }
        Some(state)
    }
}

fn term(text: &Value, values: &Values) -> Option<BigInt> {
    parse(text.as_str()?)[0].value(values)
}

fn named<'a>(items: &'a Value, name: &Value) -> Option<&'a Value> {
    items.as_array()?.iter().find(|item| item["name"] == *name)
}

fn at_step(names: &Values, state: &State) -> Values {
    names
        .clone()
        .into_iter()
        .chain((1..).map(|index| format!("${index}")).zip(state.arguments.clone()))
        .collect()
}

fn bindings(terms: &Value, names: &Values, state: &State) -> Option<Values> {
    terms
        .as_object()
        .into_iter()
        .flatten()
        .map(|(name, text)| Some((name.clone(), term(text, &at_step(names, state))?)))
        .collect()
}

fn scope(vars: &Value, state: &State, mut others: Values) -> Option<Values> {
    others.extend(
        vars.as_array()?
            .iter()
            .map(|name| name.as_str().unwrap().to_owned())
            .zip(state.arguments.clone()),
    );
    Some(others)
}
