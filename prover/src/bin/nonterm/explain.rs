//! `nonterm explain`.

use crate::arguments::File;
use crate::output::{Destination, print};
use crate::{Failure, Status};
use clap::Args;
use nonterm_checker::Limits;
use nonterm_format::{Certificate, Source};
use nonterm_report::Checked;
use std::path::PathBuf;

#[derive(Args)]
pub struct Pair {
    #[command(flatten)]
    pub problem: File,
    /// The certificate (JSON or binary), or - for standard input
    pub certificate: PathBuf,
    /// The checker's limit on steps of work
    #[arg(long, value_name = "STEPS", default_value_t = nonterm_checker::Limits::default().work)]
    pub max_work: u64,
    /// The checker's limit on the size of computed numbers
    #[arg(long, value_name = "BITS", default_value_t = nonterm_checker::Limits::default().number_bits)]
    pub max_number_bits: u64,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub pair: Pair,
    /// Also write one self-contained page, with the graph, a plot and the obligations
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
    /// Also write the control-flow graph for Graphviz
    #[arg(long, value_name = "OUT")]
    pub dot: Option<PathBuf>,
}

impl Pair {
    /// `None` for a certificate of an unknown version, once `UNSUPPORTED` has been printed.
    pub fn check(&self) -> Result<Option<Checked>, Failure> {
        let input = self.problem.read()?;
        let certificate =
            match Certificate::read(&Source::open(&self.certificate, self.problem.max_file_bytes)?)
            {
                Err(error) if error.kind == nonterm_format::ErrorKind::UnknownVersion => {
                    return print(format!("UNSUPPORTED\n{error}\n")).map(|()| None);
                }
                other => other?,
            };
        let mut limits = Limits::default();
        (limits.work, limits.number_bits) = (self.max_work, self.max_number_bits);
        Ok(Some(Checked::new(input, certificate, limits)))
    }
}

pub fn run(arguments: &Explain) -> Status {
    let inputs = [&*arguments.pair.problem.file, &*arguments.pair.certificate];
    let open = |path: &Option<PathBuf>| {
        path.as_ref().map(|path| Destination::new(path, &inputs)).transpose()
    };
    let (page, drawing) = (open(&arguments.html)?, open(&arguments.dot)?);
    let Some(checked) = arguments.pair.check()? else { return Ok(3) };
    if let Some(page) = page {
        page.write(nonterm_report::page(&checked))?;
    }
    if let Some(drawing) = drawing {
        drawing.write(nonterm_report::dot(&checked))?;
    }
    let (verdict, status) = checked.answer();
    print(format!("{verdict}\n{}", nonterm_report::text(&checked))).map(|()| status)
}
