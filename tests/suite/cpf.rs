use crate::support::{Scratch, fixture, fixtures};

/// What importing and then checking say.
fn verdict(text: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("p.xml", text);
    let output = scratch.run("nonterm import-cpf p.xml > /dev/null && nonterm-check p.ari p.json");
    output.out + &output.err
}

#[test]
fn all_three_kinds_of_proof_are_certified() {
    for path in fixtures("cpf", ".xml") {
        assert_eq!(verdict(&fixture(&path)), "CERTIFIED\n", "{path}");
    }
}

#[test]
fn forged_proofs_are_rejected() {
    for (kind, old, new, cause) in [
        ("equivalent-state", "<constant>-3</constant>", "<constant>-4</constant>", "REJECTED"),
        (
            "equivalent-state",
            "<state><locationId>flip",
            "<state><locationId>up",
            "not at the target",
        ),
        (
            "equivalent-state",
            "<state><locationId>begin",
            "<state><locationId>up",
            "not at an initial location",
        ),
        (
            "recurrent-set",
            "<leq><constant>0</constant><variableId>y",
            "<leq><constant>-1</constant><variableId>y",
            "REJECTED",
        ),
        (
            "recurrent-set",
            "<less><constant>0</constant><variableId>x",
            "<less><constant>-9</constant><variableId>x",
            "not one of the system's",
        ),
        ("recurrent-set", "<assignment><variableId>x", "<assignment><variableId>y", "REJECTED"),
        ("recurrent-cycle", "<region><less><constant>0", "<region><less><constant>3", "REJECTED"),
        ("recurrent-cycle", "<region><less><constant>0", "<region><less><constant>-1", "REJECTED"),
    ] {
        // The last occurrence lies in the proof, and the system stays as it is.
        let text = fixture(&format!("cpf/{kind}.xml"));
        let (before, after) = text.rsplit_once(old).unwrap();
        let verdict = verdict(&format!("{before}{new}{after}"));
        assert!(verdict.contains(cause), "{new}: {verdict}");
    }
}

#[test]
fn what_the_fork_accepts_beyond_its_schema_is_read() {
    let text = fixture("cpf/recurrent-set.xml");
    let (zero, x) = ("<constant>0</constant>", "<variableId>x</variableId>");
    let positive = format!("<less>{zero}{x}</less>");
    for (old, new) in [
        (">5.0<", ">6.0<".to_owned()),
        (&positive, format!("<greater>{x}{zero}</greater>")),
        (&positive, format!("<not><geq>{zero}{x}</geq></not>")),
        ("<locationId>up</locationId>", "<locationDuplicate>begin</locationDuplicate>".to_owned()),
        (
            "<transitionId>up</transitionId>",
            "<transitionDuplicate>go</transitionDuplicate>".to_owned(),
        ),
    ] {
        assert!(text.contains(old), "{old}");
        assert_eq!(verdict(&text.replace(old, &new)), "CERTIFIED\n", "{new}");
    }
}

#[test]
fn other_claims_are_refused_and_a_duplicate_is_not_its_original() {
    let text = fixture("cpf/recurrent-set.xml");
    for (old, new, cause) in [
        ("<no/>", "<yes/>", "the answer must be <no>"),
        ("<answer><no/></answer>", "", "exactly one <answer>"),
        ("<termination/>", "<confluence/>", "the property must be <termination>"),
        (">5.0<", ">3.0<", "only CPF 5"),
        ("<initial>", "<initial><formula/>", "does not belong in <initial>"),
        (
            "<locationId>begin</locationId>",
            "<locationDuplicate>begin</locationDuplicate>",
            "not at an initial",
        ),
        (
            "<transitionId>up</transitionId>",
            "<transitionDuplicate>up</transitionDuplicate>",
            "not one of the system's",
        ),
    ] {
        let verdict = verdict(&text.replacen(old, new, 1));
        assert!(verdict.contains(cause), "{new}: {verdict}");
    }
}

#[test]
fn entities_are_not_expanded_and_no_file_is_overwritten() {
    let text = fixture("cpf/recurrent-set.xml");
    let with_entity = text
        .replacen("<cert", "<!DOCTYPE p [<!ENTITY two \"2\">]>\n<cert", 1)
        .replace(">2<", ">&two;<");
    assert!(verdict(&with_entity).contains("p.xml:2:1: a DTD is refused"));
    assert!(verdict(&"<a>".repeat(100_000)).contains("nesting limit"));
    let scratch = Scratch::new();
    scratch.write("p.xml", text);
    scratch.write("p.ari", "mine");
    assert_eq!(
        (scratch.run("nonterm import-cpf p.xml").status, &*scratch.read("p.ari")),
        (2, "mine")
    );
}
