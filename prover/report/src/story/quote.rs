//! A rule as a guard and an update, without what it leaves unchanged.
//!
//! Many files give each argument a new name on the right, and put the update into the guard:
//! `f(x, y) -> g(x1, y1)` if `x1 = x + 1 and y1 = y`. That is quoted as `x := x + 1`.

use super::wording::{listed, say};
use super::{Section, Span};
use crate::names::Names;
use nonterm_format::{Bindings, Memo, Node, Op, Rule, Term, Variable};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::convert::Infallible;

/// A rule, over its own variables.
pub struct Quote {
    pub guard: Vec<Term>,
    /// The arguments that the left-hand side requires to be equal.
    repeated: Vec<[usize; 2]>,
    /// Each argument of the target that changes, and its new value.
    pub update: Vec<(usize, Term)>,
}

impl Quote {
    /// The choices in `chosen` are set by the certificate, so they keep their names.
    pub fn new(rule: &Rule, chosen: &Bindings, names: &Names<'_>) -> Self {
        let mut is_free: Vec<bool> =
            rule.variables.iter().map(|variable| !chosen.contains_key(&*variable.name)).collect();
        rule.lhs.iter().for_each(|&variable| is_free[variable] = false);
        let (guard, rhs) = without_copies(rule, &is_free);
        let (guard, rhs) = without_definitions(guard, rhs, &is_free);
        let old: HashMap<&String, usize> =
            names.arguments(rule.from).iter().zip(rule.lhs.iter().copied()).collect();
        let new = names.arguments(rule.to);
        let changes = |(index, value): &(usize, Term)| {
            variable(value).is_none_or(|variable| old.get(&new[*index]) != Some(&variable))
        };
        let mut first = HashMap::new();
        let pairs = rule.lhs.iter().enumerate().map(|(i, v)| [*first.entry(v).or_insert(i), i]);
        let repeated = pairs.filter(|[first, later]| first != later).collect();
        Self { guard, repeated, update: rhs.into_iter().enumerate().filter(changes).collect() }
    }

    /// The lines that quote `rule`.
    pub fn lines(&self, rule: &Rule, names: &Names<'_>) -> Vec<Span> {
        let variables = usual_variables(rule, names);
        let term = |term: &Term| names.term(term, &variables);
        let usual = names.arguments(rule.from);
        let own = rule.lhs.iter().map(|&variable| &*rule.variables[variable].name);
        let aliases: Vec<Span> = (own.zip(usual))
            .filter(|(own, usual)| own != usual)
            .map(|(own, usual)| format!("{own} for {usual}").into())
            .collect();
        let targets = names.plain(names.arguments(rule.to).iter().map(String::as_str));
        let update = (self.update.iter())
            .map(|(index, value)| say![targets[*index].as_str(), " := ", term(value)]);
        let mut lines = Vec::new();
        let equal =
            self.repeated.iter().map(|&[a, b]| format!("{} = {}", usual[a], usual[b]).into());
        lines.extend((!self.repeated.is_empty()).then(|| listed("guard:  ", equal)));
        lines.extend(conjunction(self.guard.clone()).map(|guard| say!["guard:  ", term(&guard)]));
        lines.extend((!self.update.is_empty()).then(|| listed("update: ", update)));
        if lines.is_empty() {
            return vec!["no guard, and nothing changes".into()];
        }
        lines.extend((!aliases.is_empty()).then(|| listed("the file writes ", aliases)));
        lines
    }
}

/// Quotes the problem's start condition, if it has one.
pub fn start_condition(names: &Names<'_>, section: &mut Section) {
    if let Some(rule) = &names.input.problem.start
        && let Some(guard) = conjunction(Quote::new(rule, &Bindings::new(), names).guard)
    {
        section
            .add(0, say!["Start condition: ", names.term(&guard, &usual_variables(rule, names))]);
    }
}

/// The variables of a rule, with its arguments named as in the states that it starts from. A choice
/// with such a name gets primes.
fn usual_variables(rule: &Rule, names: &Names<'_>) -> Vec<Variable> {
    let usual = names.arguments(rule.from);
    let mut variables = rule.variables.clone();
    let reserved: HashSet<&str> = usual.iter().map(String::as_str).collect();
    let mut taken: HashSet<String> = variables.iter().map(|v| v.name.to_string()).collect();
    for variable in variables.iter_mut().filter(|variable| reserved.contains(&*variable.name)) {
        let mut name = variable.name.to_string();
        while reserved.contains(&*name) || !taken.insert(name.clone()) {
            name.push('\'');
        }
        variable.name = name.into();
    }
    for (&variable, name) in rule.lhs.iter().zip(usual).rev() {
        variables[variable].name = name.as_str().into();
    }
    variables
}

/// `None` if there are no parts.
pub fn conjunction(mut parts: Vec<Term>) -> Option<Term> {
    if parts.len() > 1 { Some(Term::apply(Op::And, parts)) } else { parts.pop() }
}

/// The variables that occur in a term.
pub fn variables(term: &Term) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    let Ok(()) = term.fold(&mut Memo::default(), &mut |node, _| {
        if let Node::Variable(index) = node {
            found.insert(*index);
        }
        Ok::<_, Infallible>(())
    });
    found
}

fn variable(term: &Term) -> Option<usize> {
    if let Node::Variable(index) = term.node() { Some(*index) } else { None }
}

/// An equation, read both ways.
fn sides(term: &Term) -> Vec<(&Term, &Term)> {
    match term.node() {
        Node::Apply(Op::Eq, parts) if let [a, b] = &parts[..] => vec![(a, b), (b, a)],
        _ => Vec::new(),
    }
}

/// The conjuncts and the right-hand side, without the free choices that equal an argument.
fn without_copies(rule: &Rule, is_free: &[bool]) -> (Vec<Term>, Vec<Term>) {
    let arguments: BTreeSet<usize> = rule.lhs.iter().copied().collect();
    let mut copies: HashMap<usize, usize> = HashMap::new();
    let mut guard = rule.guard.conjuncts();
    guard.retain(|conjunct| {
        let copy = sides(conjunct).into_iter().find_map(|(a, b)| {
            let (choice, other) = (variable(a)?, variable(b)?);
            let original = copies.get(&other).copied().unwrap_or(other);
            let is_new = is_free[choice] && !copies.contains_key(&choice);
            (is_new && arguments.contains(&original)).then_some((choice, original))
        });
        copies.extend(copy);
        copy.is_none() && !matches!(conjunct.node(), Node::Truth(true))
    });
    let mut memo = Memo::default();
    let mut rename = |term: &Term| {
        let Ok(renamed) = term.fold(&mut memo, &mut |node, parts| {
            Ok::<_, Infallible>(Term::new(match node {
                Node::Variable(index) => Node::Variable(*copies.get(index).unwrap_or(index)),
                Node::Apply(op, _) => Node::Apply(*op, parts),
                leaf => leaf.clone(),
            }))
        });
        renamed
    };
    (guard.into_iter().map(&mut rename).collect(), rule.rhs.iter().map(&mut rename).collect())
}

/// Moves `v = t` into the right-hand side, for a free choice that is otherwise just one argument.
fn without_definitions(
    mut guard: Vec<Term>,
    mut rhs: Vec<Term>,
    is_free: &[bool],
) -> (Vec<Term>, Vec<Term>) {
    let mut uses = vec![0; is_free.len()];
    guard.iter().chain(&rhs).flat_map(variables).for_each(|variable| uses[variable] += 1);
    let places: HashMap<usize, usize> =
        rhs.iter().enumerate().filter_map(|(index, term)| Some((variable(term)?, index))).collect();
    guard.retain(|conjunct| {
        let definition = sides(conjunct).into_iter().find_map(|(name, value)| {
            let choice = variable(name).filter(|&v| is_free[v] && uses[v] == 2)?;
            let place = *places.get(&choice)?;
            (!variables(value).contains(&choice)).then_some((place, value))
        });
        definition.inspect(|(place, value)| rhs[*place] = (*value).clone()).is_none()
    });
    (guard, rhs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::story::Detail;
    use nonterm_format::Source;
    use nonterm_frontend::{Input, Options};

    fn quoted(rule: &str) -> Vec<String> {
        let text = format!(
            "(format LCTRS) (theory Ints) (fun f (-> Int Int Int)) (entrypoint f)
             (rule (f x y) (f x y)) (rule {rule})"
        );
        let input = Input::read(Source::new("p.ari", text), &Options::default()).unwrap();
        let (names, rule) = (Names::new(&input), &input.problem.rules[1]);
        let lines = Quote::new(rule, &Bindings::new(), &names).lines(rule, &names);
        lines.iter().map(|line| line.text(Detail::Full)).collect()
    }

    #[test]
    fn a_quote_drops_only_what_says_nothing() {
        for (rule, lines) in [
            (
                "(f x y) (f a b) :guard (and (= a x) (= y b))",
                &["no guard, and nothing changes"][..],
            ),
            ("(f x y) (f a b) :guard (and (= a (+ b 1)) (= b y))", &["update: x := y + 1"]),
            ("(f x y) (f a b) :guard (and (= a y) (= b x))", &["update: x := y, y := x"]),
            ("(f x y) (f a y) :guard (and (= a x) (= a y))", &["guard:  x = y"]),
            ("(f x y) (f a b) :guard (= a b)", &["update: x := b, y := b"]),
            ("(f x y) (f a y) :guard (= a (* a a))", &["guard:  a = a * a", "update: x := a"]),
            ("(f x y) (f a a) :guard (= a 1)", &["guard:  a = 1", "update: x := a, y := a"]),
            ("(f y x) (f x y)", &["update: x := y, y := x", "the file writes y for x, x for y"]),
            ("(f x x) (f x x)", &["guard:  x = y", "the file writes x for y"]),
            ("(f a y) (f x y)", &["update: x := x'", "the file writes a for x"]),
        ] {
            assert_eq!(quoted(rule), lines, "{rule}");
        }
    }
}
