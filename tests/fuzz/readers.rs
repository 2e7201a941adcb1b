//! Feeds arbitrary bytes to the reader that `READER` names, and checks what can be read.

#![no_main]

#[path = "../../prover/src/bin/nonterm"]
#[allow(dead_code, unused_imports)]
mod cli {
    pub mod ari;
    pub mod c;
    pub mod cpf;
}

use cli::ari;
use nonterm_checker::{Limits, check};
use nonterm_format::{Certificate, Error, Problem, Source, with_deep_stack};

fn read(reader: &str, bytes: &[u8]) -> Result<(), Error> {
    let mut problem = Source::new("p.ari", include_str!("../certificates/valid/leading.ari"));
    let mut certificate = Source::new("c", include_str!("../certificates/valid/leading.json"));
    let input = Source::new(format!("input.{reader}"), bytes);
    match reader {
        "json" | "bin" => certificate = input,
        "c" => problem = Source::new("p.ari", cli::c::translate(&input)?.0),
        "xml" => {
            let (text, imported) = cli::cpf::import(&input)?;
            (problem, certificate) =
                (Source::new("p.ari", text), Source::new("c", imported.to_binary()));
        }
        _ => problem = input,
    }
    let mut limits = Limits::default();
    limits.work = 200_000;
    let certificate = Certificate::read(&certificate)?;
    _ = format!("{:?}", check(&Problem::read(&problem, None)?, &certificate, limits));
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = std::env::var("READER").expect("READER names an extension");
    let outcome = with_deep_stack(|| read(&reader, bytes).map_err(|error| error.to_string()));
    _ = outcome.expect("a thread can be started");
});
