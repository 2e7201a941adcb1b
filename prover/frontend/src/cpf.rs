//! From a CPF 5 non-termination proof to a problem and a certificate.
//!
//! The proof is only transcribed. Whether it holds is for the checker to say.

mod proof;
mod system;
mod terms;
mod xml;

use nonterm_format::{Certificate, Error, Problem, Source};
use system::System;
use xml::{Element, Xml, tag, text};

/// The problem of a CPF 5 file as ARI text, and its proof as a certificate.
///
/// # Errors
/// If the file is malformed, past a limit, or not a proof of non-termination.
pub fn import(source: &Source) -> Result<(String, Certificate), Error> {
    transcribe(source).map(|(problem, certificate)| (problem.to_ari(), certificate))
}

fn transcribe(source: &Source) -> Result<(Problem, Certificate), Error> {
    let (document, xml) = (xml::parse(source)?, Xml(source));
    let root = document.root_element();
    check_claim(xml, root)?;
    let system = System::read(xml, root)?;
    let [proof] = xml.parts(xml.child(xml.child(root, "proof")?, "ltsNonterminationProof")?)?;
    let certificate = proof::certificate(&system, proof)?;
    Ok((system.problem, certificate))
}

fn check_claim(xml: Xml<'_>, root: Element<'_>) -> Result<(), Error> {
    let version = xml.child(root, "cpfVersion")?;
    if text(version).split('.').next() != Some("5") && text(version) != "6.0" {
        return xml.refuse(
            version,
            "only CPF 5 and 6.0 have non-termination proofs for transition systems",
        );
    }
    for (parent, wanted) in [("property", "termination"), ("answer", "no")] {
        let [found] = xml.parts(xml.child(root, parent)?)?;
        if tag(found) != wanted {
            return xml
                .refuse(found, format!("the {parent} must be <{wanted}>, not <{}>", tag(found)));
        }
    }
    Ok(())
}
