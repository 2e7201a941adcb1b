//! Problems and expressions as values, and what a reader records beside the rules.

use nonterm_format::{Expression, Location, Node, Op, Problem, Rule, Sort, Source, Term, Variable};

fn variables() -> Vec<Variable> {
    let all = [("unused", Sort::Int), ("b", Sort::Bool), ("x", Sort::Int), ("x", Sort::Int)];
    all.map(|(name, sort)| Variable { name: name.into(), sort }).into()
}

fn looping(rhs: Term, guard: Term) -> Result<Problem, nonterm_format::Error> {
    let rule = Rule::new(0, 0, variables(), vec![2], vec![rhs], guard);
    Problem::new(vec![Location::new("f", 1)], 0, vec![rule])
}

fn read(name: &str, text: &str) -> Problem {
    Problem::read(&Source::new(name, text), None).unwrap()
}

#[test]
fn a_built_problem_reads_back_from_its_text() {
    let next = Term::apply(Op::Add, [Term::variable(2), Term::number(-1)]);
    let built = looping(next, Term::variable(1)).unwrap();
    let text = built.to_ari();
    assert!(text.ends_with("(rule (f x) (f (+ x (- 1)))\n  :guard b :var (b Bool))\n"), "{text}");
    let again = read("p.ari", &text);
    assert_eq!(again.rules[0].variables, built.rules[0].variables);
    assert_eq!(again.to_ari(), text);
    assert_eq!(built.argument_names(0), ["x"]);
}

#[test]
fn ill_formed_rules_are_refused() {
    for (rhs, cause) in [
        (Term::variable(9), "no variable 9"),
        (Term::variable(3), "used twice"),
        (Term::variable(1), "expected an integer term"),
        (Term::apply(Op::Ite, []), "three arguments"),
        (Term::apply(Op::Abs, [Term::truth(true)]), "expected an integer term"),
        (Term::apply(Op::Ratio, [1, 2].map(Term::number)), "not an integer operator"),
    ] {
        let message = looping(rhs, Term::truth(true)).unwrap_err().message;
        assert!(message.contains(cause), "{message}");
    }
    assert!(Problem::new(Vec::new(), 0, Vec::new()).is_err());
    assert!(Problem::new(vec![Location::new("a|b", 0)], 0, Vec::new()).is_err());
}

#[test]
fn an_expression_keeps_everything_or_is_refused() {
    let positive = Term::apply(Op::Gt, [Term::variable(2), Term::number(0)]);
    let built = Expression::new(&positive, &variables()).unwrap();
    let parsed: Expression = "(> x 0)".parse().unwrap();
    assert_eq!((&built, built.variables()), (&parsed, parsed.variables()));
    for term in [Term::variable(1), Term::new(Node::Quantified)] {
        assert!(Expression::new(&term, &variables()).is_err());
    }
}

#[test]
fn rules_doubts_and_warnings_have_their_lines() {
    let ari = read(
        "p.ari",
        "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
         (rule (f x) (f x) :guard (and (exists ((y Int)) (> x y))
            (forall ((y Int)) (> x y))))",
    );
    assert_eq!(ari.rules[0].line, Some(2));
    assert_eq!(ari.doubts.iter().map(|note| note.line).collect::<Vec<_>>(), [3]);
    let koat = read("p.koat", "(STARTTERM (FUNCTIONSYMBOLS f)) (VAR a)\n(RULES\nf(a) -> f(aa))");
    let [warning] = &koat.warnings[..] else { panic!("{:?}", koat.warnings) };
    assert_eq!((warning.line, &*warning.message), (3, "`aa` is not under VAR"));
}
