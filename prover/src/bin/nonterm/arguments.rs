//! The command line's grammar.

use crate::explain::{Explain, Pair};
use crate::program::Reading;
use clap::{Args, Parser, Subcommand};
use nonterm_format::{Error, Format, MAX_FILE_BYTES, Source};
use nonterm_frontend::Input;
use nonterm_prover::{Strategy, Technique};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

/// Proves that a program can run for ever, and writes a certificate that anyone can check.
#[derive(Parser)]
#[command(
    name = "nonterm",
    version,
    after_help = "\
Examples:
  nonterm prove problem.ari --certificate proof.json
  nonterm-check problem.ari proof.json
  nonterm explain problem.ari proof.json --html proof.html"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Search for an infinite run, and answer NO or MAYBE
    #[command(after_help = "\
Exit status: 0 for NO and for MAYBE, 2 for bad input.

Examples:
  nonterm prove problem.ari --certificate proof.json
  nonterm prove program.c --timeout 10
  nonterm prove - --format koat --strategy adcl -v < problem.txt")]
    Prove(Prove),
    /// Check a certificate, and tell its proof in the problem's own names
    #[command(after_help = "\
The exit status is that of nonterm-check.

Example:
  nonterm explain problem.ari proof.json --html proof.html --dot graph.dot")]
    Explain(Explain),
    /// Print the checker's entailments as an SMT-LIB script, for a second opinion
    #[command(after_help = "\
Every check-sat should answer unsat. The exit status is that of nonterm-check.

Example:
  nonterm obligations problem.ari proof.json | cvc5 --lang smt2")]
    Obligations(Pair),
    /// Print any supported input as ARI
    #[command(after_help = "Example:\n  nonterm convert program.c > program.ari")]
    Convert(File),
    /// Turn a CPF 5 non-termination proof into an ARI problem and a certificate
    #[command(
        after_help = "Example:\n  nonterm import-cpf proof.xml && nonterm-check proof.ari proof.json"
    )]
    ImportCpf(ImportCpf),
    /// Prove and check whole folders, each problem in its own process
    #[command(after_help = "\
Run the same command again to resume. Exit status: 0 once every problem has its row.

Examples:
  nonterm batch problems --out results --timeout 10 --jobs 4
  nonterm batch problems --out verdicts --check submitted-certificates")]
    Batch(Batch),
    /// Merge the results of several batches, such as shards, into one folder
    #[command(after_help = "Example:\n  nonterm merge shard-1 shard-2 --out results")]
    Merge {
        /// Output folders of `nonterm batch`
        #[arg(required = true)]
        folders: Vec<PathBuf>,
        /// The folder for the merged results
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(nonterm completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args, Clone)]
pub struct File {
    /// The problem (.ari, .smt2, .koat or .c), or - for standard input
    pub file: PathBuf,
    /// The problem's format: ari, smt2, koat or c [default: by extension, then content]
    #[arg(long)]
    pub format: Option<Format>,
    /// The limit on the size of each file
    #[arg(long, value_name = "BYTES", default_value_t = MAX_FILE_BYTES)]
    pub max_file_bytes: u64,
    #[command(flatten)]
    pub reading: Reading,
}

impl File {
    pub fn read(&self) -> Result<Input, Error> {
        let mut options = self.reading.options();
        options.format = self.format;
        Input::read(Source::open(&self.file, self.max_file_bytes)?, &options)
    }
}

#[derive(Args)]
pub struct Prove {
    #[command(flatten)]
    pub problem: File,
    /// Wall time for the whole process, reading included
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Threads that search [default: the cores present]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// With one thread, the same seed gives the same certificate
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Write the certificate here: binary if it ends in .bin, else JSON; - prints it after NO
    #[arg(long, value_name = "OUT")]
    pub certificate: Option<PathBuf>,
    /// Run one strategy alone: adcl, directed, simulation or ranking
    #[arg(long, value_name = "NAME", value_parser = strategy)]
    pub strategy: Option<Strategy>,
    /// Switch off a strategy, or slicing, chaining, acceleration, restarts or fast-path
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = technique)]
    pub without: Vec<Technique>,
    /// Trace the derivation, and any certificate that the checker refuses, on standard error
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Args)]
pub struct ImportCpf {
    /// The CPF file, or - for standard input
    pub file: PathBuf,
    /// Where the problem goes [default: FILE with the extension .ari, unless that exists]
    #[arg(long, value_name = "OUT")]
    pub problem: Option<PathBuf>,
    /// Where the certificate goes [default: FILE with the extension .json, unless that exists]
    #[arg(long, value_name = "OUT")]
    pub certificate: Option<PathBuf>,
    /// The limit on the size of the file
    #[arg(long, value_name = "BYTES", default_value_t = MAX_FILE_BYTES)]
    pub max_file_bytes: u64,
}

#[derive(Args)]
pub struct Batch {
    /// Problem files, and folders that are searched for .ari, .smt2, .koat and .c files
    #[arg(required = true)]
    pub paths: Vec<PathBuf>,
    /// The folder for results.csv and the certificates
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Prove nothing, and check the certificates in this folder against the problems
    #[arg(long, value_name = "DIR")]
    pub check: Option<PathBuf>,
    /// Problems at a time [default: the cores present, over --threads]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Wall time for each process
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Resident memory for each process
    #[arg(long, value_name = "MB", default_value_t = 2048)]
    pub memory: u64,
    /// Threads for each problem
    #[arg(long, value_name = "N", default_value = "1")]
    pub threads: NonZeroUsize,
    /// The seed for each problem
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Take only the I-th of N equal shares of the problems, counted from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard)]
    pub shard: (usize, usize),
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    const YEAR: f64 = 3.2e7;
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(YEAR)))
        .ok_or("expected a number of seconds")
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("expected I/N with I from 1 to N")
}

fn strategy(name: &str) -> Result<Strategy, &'static str> {
    match name {
        "adcl" => Ok(Strategy::Adcl),
        "directed" => Ok(Strategy::Directed),
        "simulation" => Ok(Strategy::Simulation),
        "ranking" => Ok(Strategy::Ranking),
        _ => Err("the strategies are adcl, directed, simulation and ranking"),
    }
}

fn technique(name: &str) -> Result<Technique, &'static str> {
    match name {
        "slicing" => Ok(Technique::Slicing),
        "chaining" => Ok(Technique::Chaining),
        "acceleration" => Ok(Technique::Acceleration),
        "restarts" => Ok(Technique::Restarts),
        "fast-path" => Ok(Technique::FastPath),
        _ => strategy(name).map(Technique::Strategy).or(Err(
            "expected a strategy, or slicing, chaining, acceleration, restarts or fast-path",
        )),
    }
}
