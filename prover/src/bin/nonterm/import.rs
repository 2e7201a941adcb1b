//! `nonterm import-cpf`.

use crate::arguments::ImportCpf;
use crate::output::{Destination, print, shown};
use crate::search::Proof;
use crate::{Failure, Status};
use nonterm_format::Source;
use std::path::{Path, PathBuf};

pub fn run(arguments: &ImportCpf) -> Status {
    let source = Source::open(&arguments.file, arguments.max_file_bytes)?;
    let (problem, certificate) = nonterm_frontend::import_cpf(&source)?;
    let path =
        |given: &Option<PathBuf>, extension: &str, content: &str| -> Result<PathBuf, Failure> {
            let default = arguments.file.with_extension(extension);
            match given {
                Some(path) => Ok(path.clone()),
                None if arguments.file == Path::new("-") => {
                    Err("standard input needs --problem and --certificate".into())
                }
                None if std::fs::read(&default).is_ok_and(|old| old != content.as_bytes()) => {
                    Err(format!(
                        "{} exists; name the outputs with --problem and --certificate",
                        shown(&default)
                    )
                    .into())
                }
                None => Ok(default),
            }
        };
    let paths = [
        path(&arguments.problem, "ari", &problem)?,
        path(&arguments.certificate, "json", &certificate.to_json())?,
    ];
    if paths[0] == paths[1] {
        return Err("the problem and the certificate need different files".into());
    }
    let [for_problem, for_certificate] = [
        Destination::new(&paths[0], &[&arguments.file])?,
        Destination::new(&paths[1], &[&arguments.file])?,
    ];
    for_problem.write(problem)?;
    for_certificate.write_certificate(&Proof::No(Box::new(certificate)))?;
    print(format!(
        "Written. To judge the proof, run: nonterm-check {} {}\n",
        shown(&paths[0]),
        shown(&paths[1])
    ))
    .map(|()| 0)
}
